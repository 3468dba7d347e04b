"""`coweb restore`: an empty installation filled from a backup."""

from argparse import Namespace

from coweb.cli.installation import migrate, open_installation
from coweb.cli.opening import progress_bar
from estimation.errors import InputError


def run(options: Namespace) -> None:
    if not options.file.is_file():
        raise InputError(f"There is no file {options.file}. Give the one that `coweb backup` wrote.")
    open_installation(options)
    migrate()
    from django.conf import settings

    from coweb.workflows.archives.backups import restore

    with progress_bar("Restoring") as progress:
        restore(options.file, progress)
    print(f"Restored {options.file} into {settings.DATA_FOLDER}. Everyone signs in as before.")
