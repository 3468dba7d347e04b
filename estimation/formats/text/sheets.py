"""The cells of a workbook as text, so that a sheet is read like any other table."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

from estimation.errors import InputError
from estimation.formats import limits

_OLD_EXCEL = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def is_workbook(path: Path, head: bytes) -> bool:
    if head.startswith(_OLD_EXCEL):
        return True
    if not head.startswith(b"PK\x03\x04"):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return b"[Content_Types].xml" in head  # so that the refusal speaks of a workbook
    return any(name.startswith("xl/") for name in names) or b"opendocument.spreadsheet" in head[:200]


def read_sheets(path: Path) -> Iterator[tuple[str, float, Iterator[list[str]]]]:
    """Each sheet's name, the share of sheets before it, and its rows from the first."""
    from python_calamine import CalamineWorkbook

    with path.open("rb") as file, _as_refusal():
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                limits.check_expansion(
                    path.stat().st_size, sum(part.file_size for part in archive.infolist())
                )
        file.seek(0)
        workbook = CalamineWorkbook.from_filelike(file)
    for index, name in enumerate(workbook.sheet_names):
        with _as_refusal():
            rows = workbook.get_sheet_by_index(index).to_python(skip_empty_area=False)
        yield name.strip(), index / len(workbook.sheet_names), (list(map(_as_text, row)) for row in rows)


@contextmanager
def _as_refusal() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in the library's Rust is not an Exception
        raise InputError(
            "This workbook is damaged or has a password. Open it, and save it again as .xlsx or CSV."
        ) from None


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(cell).split())
