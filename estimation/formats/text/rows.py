"""From lines of text to rows of cells."""

import csv
import re
from collections.abc import Iterator, Mapping

from estimation.formats.text.cells import ask_decimal_mark, parse_number, tidy
from estimation.formats.text.stamps import parse_stamp

SPACES = " "  # any run of spaces and tabs
ONE_COLUMN = "\x1f"  # a separator that no line holds
_LINES_IN_A_CELL = 8
_FOOTER = re.compile(
    r"\W*((grand )?totals?|sum|mean|average|avg|median|sd|std|sem|(min|max)(imum)?|count|end of \w+)"
    r"\s*([:=,;|\"\t]|\s[-\d]|$)|```",
    re.IGNORECASE,
)


def is_footer(line: str) -> bool:
    """Whether the line sums up the rows above it."""
    return bool(_FOOTER.match(line))


def find_separator(lines: list[str], answers: Mapping[str, str], shape: str = "") -> str:
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE)):
        return stated[1] if stated[1] in ",;\t| " else ","
    filled = [
        re.sub(r'"[^"]*"', "0.0", line) for line in lines if line.strip(" \t,;") and not is_footer(line)
    ]
    body = filled[len(filled) // 2 :][-200:]

    def in_most(found: Iterator[object]) -> bool:
        return sum(map(bool, found)) > len(body) / 2

    for separator in "\t;|":
        if in_most(separator in line for line in body):
            return separator
    if in_most(_is_spaced_values(line) for line in body):
        return SPACES
    if not in_most("," in line for line in body):
        spaced = in_most(" " in line.strip() and not _is_value(line.strip()) for line in body)
        return SPACES if spaced else ONE_COLUMN
    if all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in body):
        return _comma_or_one_column(filled, body, answers, shape)
    return ","


def _is_value(cell: str) -> bool:
    return bool(parse_number(cell) or parse_stamp(cell))


def _is_spaced_values(line: str) -> bool:
    cells = line.split()
    dated = len(cells) == 2 and "," in line and not parse_number(cells[0])
    return len(cells) > 1 and not dated and all(map(_is_value, cells))


def _comma_or_one_column(lines: list[str], body: list[str], answers: Mapping[str, str], shape: str) -> str:
    """Lines such as 120,5 are two whole numbers, or one with a decimal comma."""
    titles = [line for line in lines if re.search(r"[^\W\d]", line)]
    if titles:
        return "," if "," in titles[-1] else ONE_COLUMN
    firsts = [int(line.partition(",")[0][:18]) for line in body]
    if firsts == sorted(set(firsts)):
        return ","
    example = next(line for line in body if "," in line).strip()
    return ONE_COLUMN if ask_decimal_mark(example, "two columns", answers, shape) == "," else ","


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [tidy(cell.strip('"')) for cell in re.findall(r'"[^"]*"|[^ \t]+', line)]
    if '"' in line and line.count('"') % 2 == 0:
        try:
            return [
                tidy(cell) for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            ]
        except csv.Error:
            pass
    return [tidy(cell) for cell in line.split(separator)]


def split_rows(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not a blank line, with the index of its first line."""
    opening = re.compile(rf'(^|{re.escape(separator)}) *"[^"]*$')
    index = 0
    while index < len(lines):
        count = 1
        if lines[index].count('"') % 2 and opening.search(lines[index].replace('""', "")):
            # A quoted cell may run over a few lines, but a stray quote must not swallow the table.
            following = enumerate(lines[index + 1 : index + _LINES_IN_A_CELL], start=2)
            count = next((count for count, line in following if line.count('"') % 2), 1)
        line = " ".join(lines[index : index + count])
        if line.strip(" \0\x1a\xa0"):
            yield index, split_line(line, separator)
        index += count
