"""A figure as a page or a report shows it."""

from dataclasses import dataclass

from coweb.display.charts.figure import Figure


@dataclass(frozen=True, eq=False)
class Plot:
    title: str
    figure: Figure
    table: str = ""  # the key of the table that holds its numbers, if one does
    note: str = ""
