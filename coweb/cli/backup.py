"""`coweb backup`: the whole installation to one file, while it runs or not."""

from argparse import Namespace

from coweb.cli.installation import open_installation
from coweb.cli.opening import progress_bar, warn
from estimation.errors import InputError


def run(options: Namespace) -> None:
    if options.file.exists():
        raise InputError(f"{options.file} exists already. Give a new name, such as one with the date in it.")
    open_installation(options)
    from coweb.workflows.archives.backups import back_up

    with progress_bar("Backing up") as progress:
        lost = back_up(options.file, progress)
    warn([f"{path} is missing from the data folder, and so from the backup." for path in lost])
    print(f"Wrote {options.file} ({options.file.stat().st_size / 1e6:,.1f} MB).")
