"""Find the titles, the units and the first row of data among the first rows of a table."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from estimation.errors import InputError
from estimation.formats.text.cells import is_missing, parse_number
from estimation.formats.text.stamps import parse_stamp
from estimation.formats.text.titles import is_unit, kind_of, known_unit, split_title

_RUN = 5  # rows of values in a row that mark the data, as against a header's stray numbers


@dataclass(frozen=True)
class Layout:
    titles: list[str]  # one for each cell of a row; empty where there is none
    units: list[str]  # from a row of units, likewise
    first_row: int
    top_row: int  # the row of titles, or the first row of data; above it is the preamble


def fingerprint(parts: Iterable[object]) -> str:
    return hashlib.sha256("\n".join(map(str, parts)).lower().encode()).hexdigest()[:16]


def is_value(cell: str) -> bool:
    number = parse_number(cell)
    return bool(number and (not number[1] or known_unit(number[1]))) or parse_stamp(cell) is not None


def is_units_row(row: list[str]) -> bool:
    cells = [cell for cell in row if not is_missing(cell)]
    return bool(cells) and 2 * sum(map(is_unit, cells)) >= len(cells)


def find_layout(rows: list[list[str]]) -> Layout:
    # For each cell: 1 for a value, −1 for other text, 0 for nothing.
    marks = [[0 if is_missing(cell) else 1 if is_value(cell) else -1 for cell in row] for row in rows]
    filled = [index for index, row in enumerate(marks) if 1 in row]
    if not filled:
        raise InputError("This file holds no rows of numbers. Export the recording again, with its samples.")
    body = filled[len(filled) // 2 :]
    width = Counter(len(rows[index]) for index in body).most_common(1)[0][0]
    marks = [(row + [0] * width)[:width] for row in marks]
    valued = [column for column in range(width) if sum(marks[index][column] for index in body) > 0]
    marks = [[row[column] for column in valued] for row in marks]
    start = _start_of_data(marks)
    top = _row_of_titles(rows[:start], marks, valued)
    if top is None:
        return Layout([""] * width, [""] * width, start, start)
    titles = _fit_titles(rows[top], width, [rows[index] for index in body])
    has_units = top + 1 < len(rows) and -1 in marks[top + 1] and is_units_row(rows[top + 1])
    units = [cell.strip("()[]") for cell in rows[top + 1]] if has_units else []
    return Layout(titles, (units + [""] * len(titles))[: len(titles)], top + 1 + has_units, top)


def _start_of_data(marks: list[list[int]]) -> int:
    filled = [index for index, row in enumerate(marks) if any(row)]
    is_data = [sum(marks[index]) > 0 for index in filled]
    for run in range(_RUN, 0, -1):
        for position in range(len(filled) - run + 1):
            if all(is_data[position : position + run]):
                return filled[position]
    raise InputError("This file holds no table of numbers. Export the recording again, as CSV.")


def _row_of_titles(rows: list[list[str]], marks: list[list[int]], valued: list[int]) -> int | None:
    def could_be(index: int) -> bool:
        row, cells = rows[index], [cell for cell in rows[index] if cell]
        if not cells or _is_field(cells):
            return False
        numbered = kind_of(split_title(row[0])[0]) == "time" and all(cell.isdigit() for cell in cells[1:])
        worded = 1 not in marks[index] and 2 * marks[index].count(-1) >= len(valued)
        return (numbered or worded) and (len(cells) > 1 or len(valued) == 1 or len(row) > 1)

    candidates = [index for index in range(len(rows)) if could_be(index)]
    if not candidates:
        return None
    last = candidates[-1]
    for above in reversed(candidates[:-1]):
        # The row below the titles may be units, or a first row of data with a word in it.
        same_width = len(rows[above]) == len(rows[last])
        is_data = not _familiar(rows[last]) and 2 * _familiar(rows[above]) > len(rows[above]) and same_width
        if (above == last - 1 and is_units_row(rows[last])) or (is_data and all(map(any, rows[above:last]))):
            return above
    return last


def _familiar(row: list[str]) -> int:
    return sum(bool(unit or kind_of(name)) for name, unit in map(split_title, filter(None, row)))


def _is_field(cells: list[str]) -> bool:
    """Whether the row is a header's `Patient: Jane Doe`, which must never become a title."""
    if cells[0].endswith((":", "=")) or cells[0].startswith(("```", "sep=")):
        return True
    key, *rest = re.split(r"\s*[:=]\s*", cells[0], maxsplit=1)
    personal = kind_of(key) in ("personal", "name", "subject")
    if rest:
        return personal or (len(cells) == 1 and ": " in cells[0])
    return personal and len(cells) <= 3 and not _familiar(cells[1:])


def _fit_titles(titles: list[str], width: int, body: list[list[str]]) -> list[str]:
    """One title for each cell of a row."""
    if len(titles) > width:  # split at spaces, `ABP (mmHg)` has become two
        joined = re.sub(r"\n(?=[(\[])", " ", "\n".join(titles)).removeprefix("#\n").split("\n")
        titles = joined if len(joined) >= width else titles
    titles = [titles[0].lstrip("#% "), *titles[1:]]
    untitled = [cell for row in body for cell in row[len(titles) :] if is_value(cell)]
    if 2 * len(untitled) > len(body):
        firsts = [row[0] for row in body]
        counts = all(cell.isdigit() for cell in firsts) and all(
            int(b) - int(a) == 1 for a, b in pairwise(firsts)
        )
        if counts and len(titles) == width - 1:  # R gives its row numbers no title
            return ["", *titles]
        raise InputError(
            f"The table has {len(titles)} titles but {width} cells in a row. If commas are both its "
            "separator and its decimal mark, save it with semicolons; otherwise title each column."
        )
    return titles + [""] * (width - len(titles))
