import pytest

from coweb.workflows.archives import exporting
from tests.coweb.builders import run_jobs
from tests.coweb.workflows.archives.example import make_study


@pytest.fixture
def data_folder(settings, tmp_path):
    """One of this test's own, without the files that other tests have left."""
    settings.DATA_FOLDER = tmp_path / "own-data"
    settings.FILE_UPLOAD_TEMP_DIR = settings.DATA_FOLDER / "tmp"
    settings.FILE_UPLOAD_TEMP_DIR.mkdir(parents=True)
    return settings.DATA_FOLDER


@pytest.fixture
def example(data_folder, lab, owner):
    return make_study(lab, owner)


@pytest.fixture
def exported(example, owner):
    """The bytes of the example's archive."""
    exporting.start_export(example, by=owner)
    run_jobs()
    return exporting.finished_archive(example).read_bytes()
