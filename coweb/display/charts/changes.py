"""Changes with their intervals and verdicts, as a forest plot."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from coweb.display.charts.figure import INK, MUTED, Figure, axis, figure, label, see_through, values

_ROW_PX = 30
_MARGINS_PX = 80


class Interval(NamedTuple):
    name: str
    pct: float
    low_pct: float
    high_pct: float
    verdict: str
    subjects: Mapping[str, float]  # the change of each


def changes_figure(intervals: Sequence[Interval], axis_title: str, colour: str) -> Figure:
    rows = list(range(len(intervals)))
    dots = [(row, code, pct) for row, each in enumerate(intervals) for code, pct in each.subjects.items()]
    subjects = {
        "x": values([pct for _, _, pct in dots], 1),
        "y": [row + 0.25 for row, _, _ in dots],
        "text": [label(code) for _, code, _ in dots],
        "marker": {"size": 5, "color": see_through(MUTED, 0.55)},
    }
    means = {
        "x": values([each.pct for each in intervals], 1),
        "y": rows,
        "text": [label(each.name) for each in intervals],
        "marker": {"size": 9, "symbol": "square", "color": colour},
        "error_x": {
            "array": values([each.high_pct - each.pct for each in intervals], 1),
            "arrayminus": values([each.pct - each.low_pct for each in intervals], 1),
            "color": colour,
            "thickness": 1.5,
        },
    }
    style = {"type": "scatter", "mode": "markers", "hovertemplate": "%{text}: %{x}%<extra></extra>"}
    verdicts = [
        {"text": str(each.verdict), "xref": "paper", "x": 1, "xanchor": "left", "y": row, "showarrow": False}
        for row, each in enumerate(intervals)
    ]
    return figure(
        [style | subjects, style | means],
        _ROW_PX * max(len(rows), 3) + _MARGINS_PX,
        xaxis=axis(axis_title, zeroline=True, zerolinecolor=INK, rangemode="tozero"),
        yaxis=axis(tickvals=rows, ticktext=means["text"], range=[len(rows) - 0.4, -0.6], showgrid=False),
        annotations=verdicts,
        margin={"l": 64, "r": 64, "t": 16, "b": 44},
        showlegend=False,
    )
