"""Comments and markers in a table's rows."""

import math
import re

import numpy as np

from estimation.formats.recording import Note
from estimation.formats.text.blocks import Block
from estimation.formats.text.cells import is_missing

MAX_NOTES = 20_000


def split_comments(cell: str) -> list[str]:
    """The comments in a cell such as `#* start #2 flush`, which is how LabChart writes them."""
    return [text.strip() for text in re.split(r"(?:^|\s)#(?:\*|\d+)(?=\s|$)", cell) if text.strip()]


class Notes:
    """Collects notes by row, since the time of a row is known only at the end."""

    def __init__(self, positions: list[int]) -> None:
        self.rows: list[int] = []
        self._texts: list[str] = []
        self._last = dict.fromkeys(positions, "")
        self._found = 0

    def add(self, block: Block, first_row: int) -> None:
        notes = [(row, text) for row, cell in block.comments for text in split_comments(cell)]
        for position, last in self._last.items() if block.count else ():
            texts = block.values[position]
            # A label that runs down the rows is one note, where it starts.
            changes = np.flatnonzero(texts != np.append(np.array([last], dtype=object), texts[:-1]))
            notes += [(row, texts[row]) for row in changes.tolist() if not is_missing(texts[row])]
            self._last[position] = texts[-1]
        self._found += len(notes)
        for row, text in notes[: MAX_NOTES - len(self.rows)]:
            self.rows.append(first_row + row)
            self._texts.append(text)

    def placed(self, times_s: list[float]) -> tuple[Note, ...]:
        """The notes, given the time of each of `rows`."""
        pairs = zip(times_s, self._texts, strict=True)
        return tuple(Note(round(time_s, 6), text) for time_s, text in pairs if math.isfinite(time_s))

    def warnings(self) -> list[str]:
        return [f"Only the first {MAX_NOTES:,} comments are kept."] if self._found > MAX_NOTES else []
