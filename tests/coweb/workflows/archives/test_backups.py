import shutil
import zipfile

import pytest

from coweb.records.annotations.models import Note
from coweb.records.labs.models import User
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Study
from coweb.workflows.archives import contents, rows, staging
from coweb.workflows.archives.backups import back_up, restore
from coweb.workflows.recordings.actions import read_again
from estimation.errors import InputError
from tests.coweb.builders import run_jobs
from tests.coweb.workflows.archives.example import summary


@pytest.fixture
def backup(tmp_path):
    return tmp_path / "backup.zip"


def everything(data_folder):
    tables = {model: list(rows.of(model._base_manager.all())) for model in contents.backed_up()}
    return tables, {path: path.read_bytes() for path in staging.files_under(data_folder)}


def lose_everything(data_folder):
    Study.with_binned.all().delete()
    for model in contents.backed_up():
        model._base_manager.all().delete()
    shutil.rmtree(data_folder / "studies")


def test_every_row_and_file_comes_back_the_same(example, data_folder, backup, editor):
    before = everything(data_folder)
    assert back_up(backup) == []
    lose_everything(data_folder)
    restore(backup)
    assert everything(data_folder) == before
    example.members.add(editor)  # the one table with counted ids goes on counting


def test_restoring_never_overwrites(example, backup):
    back_up(backup)
    with pytest.raises(InputError, match="in use"):
        restore(backup)


def test_a_damaged_backup_leaves_the_installation_empty(example, data_folder, backup):
    back_up(backup)
    content = bytearray(backup.read_bytes())
    content[len(content) // 2] ^= 0xFF
    backup.write_bytes(content)
    lose_everything(data_folder)
    with pytest.raises(InputError, match="damaged"):
        restore(backup)
    assert not User.objects.exists() and not staging.files_under(data_folder)


def test_a_file_that_was_already_lost_is_named_and_the_rest_is_saved(example, data_folder, backup):
    folder = Recording.objects.get().samples_folder
    shutil.rmtree(folder)
    assert back_up(backup) == [folder.relative_to(data_folder)]
    assert any(name.endswith("beats.parquet") for name in zipfile.ZipFile(backup).namelist())


def test_a_recording_that_is_read_anew_during_a_backup_is_whole_in_it(
    example, owner, data_folder, backup, monkeypatch
):
    pin = staging.pin

    def pin_too_late(paths, folder):
        monkeypatch.setattr(staging, "pin", pin)
        paths = list(paths)
        read_again(Recording.objects.get(), {}, by=owner)
        run_jobs()
        pin(paths, folder)

    monkeypatch.setattr(staging, "pin", pin_too_late)
    assert back_up(backup) == []
    before = summary(example)
    lose_everything(data_folder)
    restore(backup)
    assert summary(example) == before
    assert Recording.objects.get().corrections.get().kind == "reject"


def test_text_that_only_sqlite_would_take_does_not_stop_a_move(example):
    (row,) = rows.of(Note.objects.all())
    Note.objects.all().delete()
    rows.insert(Note, [row | {"text": "before\x00after"}])
    assert Note.objects.get().text.replace("\x00", "") == "beforeafter"
