import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real recordings, which is not part of the project."""
    folder = Path(os.environ.get("COWEB_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"No reference data at {folder}; set COWEB_REFERENCE_DATA")
    return folder.resolve()


def pytest_sessionfinish(session):
    """In CI a skipped test is a test that was not run, so it fails the whole."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("COWEB_FORBID_SKIPS") and reporter.stats.get("skipped"):
        reporter.write_line("Tests were skipped, and COWEB_FORBID_SKIPS is set.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
