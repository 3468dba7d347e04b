"""A table of results, which a page shows, a file holds and the API returns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from coweb.display.numbers import number

MOST_ROWS_SHOWN = 500
OUT_OF_DATE = "out of date"


@dataclass(frozen=True)
class Column:
    key: str  # in the table's rows
    title: str
    unit: str = ""
    decimals: int | None = None  # on a page, since files keep every digit; None for text

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    @property
    def is_number(self) -> bool:
        return self.decimals is not None


@dataclass(frozen=True, eq=False)
class Table:
    """Besides its columns, `rows` may have two that only a page reads.

    `is_total` sets a row in bold, and `decimals` overrides those of the columns for a row.
    """

    key: str  # names it in an address
    title: str  # says "simulated" or "in-sample" where that holds, since a table is saved alone
    columns: Sequence[Column]
    rows: pd.DataFrame
    notes: Sequence[str] = ()
    label: str = ""  # such as "simulated": a file repeats it in every row, since files get renamed
    out_of_date: Sequence[str] = ()  # the reasons, which a file repeats likewise

    def __len__(self) -> int:
        return len(self.rows)

    def outdated_by(self, reasons: Sequence[str]) -> "Table":
        """The table saying, in its title and notes, that it is out of date. With no reasons, as it is."""
        if not reasons:
            return self
        notes = [f"Out of date. {' '.join(reasons)}", *self.notes]
        return replace(self, title=with_caveat(self.title, OUT_OF_DATE), notes=notes, out_of_date=reasons)

    def for_file(self) -> "Table":
        said = {
            Column("data_label", "Data"): self.label,
            Column("out_of_date", "Out of date"): " ".join(self.out_of_date),
        }
        added = {column.key: text for column, text in said.items() if text}
        columns = [*self.columns, *(column for column in said if column.key in added)]
        return replace(self, columns=columns, rows=self.rows.assign(**added))

    def values(self) -> Iterator[list[Any]]:
        """Each row as plain Python values, with None for what is missing."""
        for row in self.rows[[column.key for column in self.columns]].itertuples(index=False, name=None):
            yield [_plain(value) for value in row]

    def shown(self) -> Iterator[tuple[bool, list[tuple[Column, str]]]]:
        """For a page: whether each of the first rows is a total, and its cells in words."""
        for row in self.rows.head(MOST_ROWS_SHOWN).to_dict("records"):
            decimals = _plain(row.get("decimals"))
            cells = [(column, _text(column, row[column.key], decimals)) for column in self.columns]
            yield bool(_plain(row.get("is_total"))), cells

    @property
    def rows_not_shown(self) -> int:
        return max(len(self) - MOST_ROWS_SHOWN, 0)


def with_caveat(title: str, caveat: str) -> str:
    """Caveats stand together in brackets at a title's end, as in "Trends (simulated, out of date)"."""
    return f"{title[:-1]}, {caveat})" if title.endswith(")") else f"{title} ({caveat})"


def _plain(value: Any) -> Any:
    if hasattr(value, "item"):
        value = value.item()
    is_missing = value is pd.NA or (isinstance(value, float) and not math.isfinite(value))
    return None if is_missing else value


def _text(column: Column, value: Any, row_decimals: float | None) -> str:
    value = _plain(value)
    if column.decimals is not None:
        return number(value, column.decimals if row_decimals is None else int(row_decimals))
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return "" if value is None else str(value)
