"""Read a whole table of annotations, keeping each wrong row's error beside the rows that are right."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from datetime import datetime
from os import PathLike
from pathlib import Path

import pandas as pd

from estimation.errors import AmbiguousInputError, InputError
from estimation.formats.annotations.design import FACTOR, factor_columns, levels_in
from estimation.formats.annotations.grid import Grid, find_grid
from estimation.formats.annotations.kinds import KINDS
from estimation.formats.annotations.rows import Parsed, ReferenceRow, Row, RowError, SubjectRow
from estimation.formats.annotations.values import Cells, Duration, Reader, StartedAt

_ERRORS_IN_A_MESSAGE = 5


def read_annotations(
    kind: str,
    source: Path | str,
    *,
    started_at: StartedAt = None,
    duration_s: Duration = None,
    answers: Mapping[str, str] | None = None,
) -> Parsed:
    """Read a file (a Path) or pasted text (a str) as one of `KINDS`.

    `started_at` places clock times, and `duration_s` helps to tell them from elapsed times; either may be
    a mapping by subject. What is wrong with the whole table raises InputError or AmbiguousInputError.
    """
    grid = find_grid(source, kind, KINDS[kind].fields, answers or {})
    _check_columns(kind, grid)
    reader = Reader(grid, answers or {}, started_at, duration_s)
    rows: list[Row] = []
    errors: list[RowError] = []
    first_lines: dict[str, int] = {}
    for cells in reader.rows:
        try:
            if (
                kind == "subjects"
                and (first := first_lines.setdefault(cells.subject, cells.line)) != cells.line
            ):
                raise InputError(f"This code is also on line {first}. Give each subject one row.")
            rows += filter(None, [_read_row(kind, cells)])
        except AmbiguousInputError:
            raise
        except InputError as error:
            errors.append(RowError(cells.line, str(error)))
    if not rows and not errors:
        raise InputError(f"This table has titles but no {kind}. Add a row for each.")
    if empty := len(reader.rows) - len(rows) - len(errors):
        reader.warnings.append(f"Rows left out because they have no value: {empty:,}.")
    columns = {key: reader.title(key) for key in grid.positions}
    further = factor_columns(grid) if kind == "subjects" else {}
    factors = {title: reader.answers.get(FACTOR + title) != "no" for title in further}
    rows = _with_factors(rows, grid, {title: place for title, place in further.items() if factors[title]})
    ignored = tuple(
        title
        for p, title in enumerate(grid.titles)
        if title and p not in grid.positions.values() and not factors.get(title)
    )
    warnings = tuple(dict.fromkeys(reader.warnings))
    return Parsed(kind, tuple(rows), tuple(errors), columns, ignored, warnings, reader.shape, factors)


def _with_factors(rows: list[Row], grid: Grid, places: Mapping[str, int]) -> list[Row]:
    lines = [line for line, _ in grid.rows]
    levels = {title: dict(zip(lines, levels_in(grid, place), strict=True)) for title, place in places.items()}
    return [
        replace(row, factors={title: of[row.line] for title, of in levels.items() if of[row.line]})
        if isinstance(row, SubjectRow)
        else row
        for row in rows
    ]


def _read_row(kind: str, cells: Cells) -> Row | None:
    if cells.is_too_long:
        raise InputError(
            "This row has more cells than there are titles. If a comma is its decimal mark, use a point."
        )
    return KINDS[kind].read_row(cells) if cells.texts else None


def _check_columns(kind: str, grid: Grid) -> None:
    for group in KINDS[kind].needs:
        if not any(key in grid.positions for key in group):
            found = ", ".join(grid.titles[position] for position in grid.positions.values())
            raise InputError(
                f"A table of {kind} needs a column for {' or '.join(group)}. Recognised: {found}. "
                f"Title the columns as in “{KINDS[kind].example}”."
            )


def read_references(
    path: str | PathLike[str],
    started_at: datetime | None = None,
    *,
    duration_s: float | None = None,
    recording_name: str | None = None,
    technique: str | None = None,
    answers: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """The rows of a table of references as they were written, with `subject` if the table has one.

    `estimation.read_references` goes on to average repeated injections. Of a table for several subjects or
    files, `recording_name` (a file name) picks the rows that name it. `technique` is for a table with no
    such column. `attrs` holds the reader's "warnings".
    """
    parsed = read_annotations(
        "references", Path(path), started_at=started_at, duration_s=duration_s, answers=answers
    )
    if parsed.errors:
        listed = " ".join(
            f"Line {error.line}: {error.message}" for error in parsed.errors[:_ERRORS_IN_A_MESSAGE]
        )
        more = len(parsed.errors) - _ERRORS_IN_A_MESSAGE
        raise InputError(
            f"The references cannot be read. {listed}" + (f" ({more:,} more.)" if more > 0 else "")
        )
    rows = list(parsed.rows)
    subjects = list(dict.fromkeys(row.subject for row in rows))
    if recording_name and len(subjects) > 1:
        names = (recording_name.casefold(), Path(recording_name).stem.casefold())
        if not (rows := [row for row in rows if row.subject.casefold() in names]):
            raise InputError(
                f"The references are for several recordings ({', '.join(subjects[:8])}), none of them "
                f"“{recording_name}”. Keep only its rows."
            )
    frame = pd.DataFrame(map(asdict, rows), columns=[field.name for field in fields(ReferenceRow)])
    frame = frame.astype(dict.fromkeys(("co_l_min", "sv_ml", "time_s", "start_s", "end_s"), float))
    frame = frame.drop(columns=["line"] if any(subjects) else ["line", "subject"]).dropna(axis=1, how="all")
    if technique and "technique" not in parsed.columns:
        frame["technique"] = technique
    frame.attrs = {"warnings": list(parsed.warnings)}
    return frame
