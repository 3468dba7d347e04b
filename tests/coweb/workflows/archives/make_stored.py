"""Makes stored/<version>/: a data folder, its backup and its study's archive, as this version writes them.

    python -m tests.coweb.workflows.archives.make_stored

Run it for a release that changes what is stored. The folder of a released version is never made again.
"""

import json
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import coweb
from tests.coweb.live import OWNER, Installation

STORED = Path(__file__).with_name("stored")
_FILL = "from tests.coweb.workflows.archives.make_stored import fill; fill({!r})"


def fill(target):
    """Runs inside the new installation."""
    from coweb.cli.installation import migrate
    from coweb.records.labs.models import Lab
    from coweb.workflows.archives import exporting
    from coweb.workflows.labs.first_account import create_first_account
    from tests.coweb.builders import run_jobs
    from tests.coweb.workflows.archives.example import make_study, summary

    migrate()
    owner = create_first_account(**OWNER)
    study = make_study(Lab.objects.get(), owner)
    exporting.start_export(study, by=owner)
    run_jobs()
    shutil.move(exporting.finished_archive(study), Path(target, "study.zip"))
    Path(target, "summary.json").write_text(json.dumps(summary(study), indent=1) + "\n")


def main():
    target = STORED / coweb.__version__
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as folder:
        installation = Installation(Path(folder))
        installation.python(_FILL.format(str(target)))
        installation.run("backup", target / "backup.zip").check_returncode()
        shutil.copytree(installation.data / "studies", target / "data" / "studies")
        with closing(sqlite3.connect(installation.data / "coweb.sqlite3")) as database:
            database.execute("PRAGMA journal_mode=DELETE")
            database.execute("PRAGMA page_size=512")  # most tables hold one row
            database.execute("VACUUM INTO ?", [str(target / "data" / "coweb.sqlite3")])


if __name__ == "__main__":
    main()
