"""What is known of a table once its first rows have been looked at."""

from collections.abc import Mapping
from dataclasses import dataclass

from estimation.formats.text.clock import Clock
from estimation.formats.text.columns import Column, Holds


@dataclass(frozen=True)
class Table:
    format: str
    columns: list[Column]
    shape: str
    answers: Mapping[str, str]
    clock: Clock | None = None
    wall_clock: Clock | None = None
    rate_hz: float | None = None  # as the header states it
    condition: int | None = None  # the position of its column
    visit: int | None = None

    def positions(self, holds: Holds) -> list[int]:
        return [position for position, column in enumerate(self.columns) if column.holds is holds]
