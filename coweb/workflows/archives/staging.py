"""Moving files between the data folder and a scratch folder that is laid out as an archive."""

import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings

from coweb.workflows.archives import rows
from estimation.errors import InputError

_TRIES = 5


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """On the data folder's disk, so that files are linked and renamed instead of copied."""
    with tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR, ignore_cleanup_errors=True) as name:
        yield Path(name)


@contextmanager
def gathered(
    gather: Callable[[Path], None], named: Callable[[], set[Path]]
) -> Iterator[tuple[Path, list[Path]]]:
    """A scratch folder that `gather` has filled while others go on working, and the paths found to be lost.

    A file is written before a row names it, never changes, and is deleted only once no row names it.
    So what is still named after gathering was there throughout. A folder that is not may be half gone.
    """
    for _ in range(_TRIES):
        with scratch_folder() as folder:
            with rows.snapshot():
                needed = named()
                gather(folder)
            if all((folder / path).is_file() for path in needed - named()):
                yield folder, sorted(path for path in needed if not (folder / path).exists())
                return
    raise InputError("Recordings kept being removed or read anew during the copy. Try again in a while.")


def files_under(path: Path) -> list[Path]:
    return [each for each in (path, *path.rglob("*")) if each.is_file()]


def pin(paths: Iterable[Path], folder: Path) -> None:
    """Give files of the data folder a second name, which lasts even if they are deleted."""
    for path in paths:
        pinned = folder / path.relative_to(settings.DATA_FOLDER)
        pinned.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):  # `gathered` finds out whether it mattered
            try:
                pinned.hardlink_to(path)
            except OSError:  # a disk without links
                shutil.copyfile(path, pinned)


def move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, target)
