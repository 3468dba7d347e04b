import os
from pathlib import Path

import pytest
from hypothesis import settings

# The tests already run a process on each core.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")

ROOT = Path(__file__).resolve().parent.parent
SLOW_MARKS = ("slow", "browser", "processes")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real recordings, which is not part of the project."""
    folder = Path(os.environ.get("COWEB_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"No reference data at {folder}; set COWEB_REFERENCE_DATA")
    return folder.resolve()


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the slowest tests")


def pytest_collection_modifyitems(config, items):
    """The slowest tests wait for --all, unless a file or folder of tests was named."""
    if config.getoption("all") or config.getoption("file_or_dir"):
        return
    slow = {item for item in items if any(map(item.get_closest_marker, SLOW_MARKS))}
    config.hook.pytest_deselected(items=list(slow))
    items[:] = [item for item in items if item not in slow]


def pytest_sessionfinish(session):
    """In CI a skipped test is a test that was not run, so it fails the whole."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("COWEB_FORBID_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("Tests were skipped, and COWEB_FORBID_SKIPS is set.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
