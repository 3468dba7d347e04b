"""A table as CSV, Parquet or an Excel workbook. Text never becomes a formula."""

import csv
import io
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count, islice
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

from coweb.display.tables import Table
from estimation.errors import InputError

EXCEL_ROWS, EXCEL_COLUMNS = 1_048_576, 16_384
_LONGEST_SHEET_NAME = 31
_ROWS_AT_ONCE = 5_000
_PIECE_BYTES = 1 << 18
# What a spreadsheet would evaluate on opening a CSV file. Some split cells at semicolons or tabs instead.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")


def as_text(cell: Any) -> Any:
    return _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell


def csv_file(table: Table) -> Iterator[bytes]:
    """One row of headings, then values. The byte order mark tells Excel that it is UTF-8."""
    yield "\ufeff".encode() + _csv_lines([[column.heading for column in table.columns]])
    rows = table.values()
    while piece := list(islice(rows, _ROWS_AT_ONCE)):
        yield _csv_lines(piece)


def _csv_lines(rows: list[list[Any]]) -> bytes:
    lines = io.StringIO()
    csv.writer(lines).writerows([as_text(cell) for cell in row] for row in rows)
    return lines.getvalue().encode()


def excel_file(table: Table) -> Iterator[bytes]:
    """The values on the first sheet, and the title and notes on a second."""
    if len(table) >= EXCEL_ROWS:
        raise InputError(
            f"This table has {len(table):,} rows, and an Excel sheet holds {EXCEL_ROWS - 1:,}. "
            "Export it as CSV, or export a part of it."
        )

    def write(book: xlsxwriter.Workbook) -> None:
        _write_values(book, "Table", table)
        about = book.add_worksheet("About")
        for row, line in enumerate([table.title, *table.notes]):
            about.write_string(row, 0, _not_markup(line))

    return _workbook(write)


def excel_book(tables: Iterable[tuple[str, Table]]) -> Iterator[bytes]:
    """A sheet for each named table, after one that lists their titles and notes."""

    def write(book: xlsxwriter.Workbook) -> None:
        contents, taken = book.add_worksheet("Contents"), {"contents", "history"}  # Excel keeps the second
        contents.set_column(0, 0, _LONGEST_SHEET_NAME)
        contents.set_column(1, 2, 70)
        contents.write_row(0, 0, ["Sheet", "Title", "Notes"], book.add_format({"bold": True}))
        for row, (name, table) in enumerate(tables, start=1):
            name, notes = _sheet_name(name, taken), table.notes
            if len(table) < EXCEL_ROWS and len(table.columns) <= EXCEL_COLUMNS:
                _write_values(book, name, table)
            else:
                name, notes = "", ["It is too large for a sheet. Export it as CSV from its page."]
            for place, text in enumerate([name, table.title, " ".join(notes)]):
                contents.write_string(row, place, _not_markup(text))

    return _workbook(write)


def _sheet_name(wanted: str, taken: set[str]) -> str:
    """One that Excel allows, and that is then taken."""
    stem = " ".join(re.sub(r"[^\w.,()-]+|[\U00010000-\U0010ffff]", " ", wanted).split()) or "Table"
    endings = chain([""], (f" {number}" for number in count(2)))
    names = (stem[: _LONGEST_SHEET_NAME - len(ending)].rstrip() + ending for ending in endings)
    name = next(each for each in names if each.casefold() not in taken)
    taken.add(name.casefold())
    return name


def _workbook(write: Callable[[xlsxwriter.Workbook], None]) -> Iterator[bytes]:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as file:
        with xlsxwriter.Workbook(
            file, {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        ) as book:
            write(book)
        yield from pieces_of(file)


def pieces_of(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    while piece := file.read(_PIECE_BYTES):
        yield piece


def _write_values(book: xlsxwriter.Workbook, name: str, table: Table) -> None:
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    sheet.freeze_panes(1, 0)
    for place, column in enumerate(table.columns):
        digits = book.add_format({"num_format": f"{0:.{column.decimals}f}"}) if column.decimals else None
        sheet.set_column(place, place, max(len(column.heading) + 2, 10 if column.is_number else 18), digits)
        sheet.write_string(0, place, _not_markup(column.heading), bold)
    # Each type has its own writer, because the general one takes some text for formulas and links.
    writers = {float: sheet.write_number, int: sheet.write_number, bool: sheet.write_boolean}
    for row, cells in enumerate(table.values(), start=1):
        for place, cell in enumerate(cells):
            if write := writers.get(type(cell)):
                write(row, place, cell)
            elif cell:
                sheet.write_string(row, place, _not_markup(str(cell)))


def _not_markup(text: str) -> str:
    """XlsxWriter copies text of this shape into the sheet unescaped, as its own rich text."""
    return f" {text}" if text.startswith("<r>") and text.endswith("</r>") else text


def parquet_file(table: Table, parts: Iterable[pd.DataFrame] | None = None) -> Iterator[bytes]:
    """With `parts`, those are the rows, written one at a time, and the table's own give only their types."""
    about = {"about": "\n".join([table.title, *table.notes])}
    schema, file = pa.Schema.from_pandas(table.rows, preserve_index=False).with_metadata(about), io.BytesIO()
    with pq.ParquetWriter(file, schema) as writer:
        for rows in [table.rows] if parts is None else parts:
            writer.write_table(pa.Table.from_pandas(rows, schema, preserve_index=False))
            yield from pieces_of(file)
            file.seek(0)
            file.truncate()
    yield from pieces_of(file)
