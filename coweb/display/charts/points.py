"""Clouds of points that are coloured by subject and lead to their waveforms."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from coweb.display.charts.figure import MUTED, PALETTE, Figure, Trace, figure, label, showing, values
from estimation.arrays import IntArray

MOST_POINTS = 2000
_SYMBOLS = ("circle", "square", "diamond", "triangle-up")  # for when the colours run out
_OUTLIERS = 60  # at each end of each column


@dataclass(frozen=True)
class Wording:
    """How the two sides and their values are named."""

    estimate: str
    reference: str
    quantity: str
    unit: str
    decimals: int
    stamp: str = ""  # stands in the figure itself, such as "in-sample"

    @property
    def meta(self) -> dict[str, str]:
        return showing(self.quantity, self.estimate)


def thinned(points: pd.DataFrame, columns: list[str], most: int = MOST_POINTS) -> IntArray:
    """The positions of an even sample of the rows, and of the extremes of each column."""
    if len(points) <= most:
        return np.arange(len(points))
    orders = [np.argsort(points[column].to_numpy()) for column in columns]
    extremes = [end for order in orders for end in (order[:_OUTLIERS], order[-_OUTLIERS:])]
    # At random, since every nth beat might keep step with breathing.
    sample = np.random.default_rng(0).choice(len(points), most - _OUTLIERS * len(extremes), replace=False)
    return np.unique(np.concatenate([sample, *extremes]))


def subject_traces(points: pd.DataFrame, hover: str, decimals: int, **axes: str) -> list[Trace]:
    """`points` has series, colour (a number), where and link. `axes` names the column for each axis."""
    count = points["series"].nunique()
    # Too many for a legend go in one trace, which draws far more quickly.
    series = points.groupby("series", sort=False) if count <= len(PALETTE) else [("", points)]
    size, opacity = (8, 0.85) if len(points) <= 150 else (6, 0.7) if len(points) <= 800 else (4, 0.55)
    return [
        {
            "type": "scatterpolar" if "theta" in axes else "scatter",
            "mode": "markers",
            **{key: values(rows[column], decimals + 1) for key, column in axes.items()},
            "name": label(name),
            "text": [label(where) for where in rows["where"].tolist()],
            "hovertemplate": f"%{{text}}<br>{hover}<extra></extra>",
            "marker": {
                "color": _cycled(PALETTE, rows["colour"]),
                "symbol": _cycled(_SYMBOLS, rows["colour"] // len(PALETTE)),
                "size": size,
                "opacity": opacity,
                "line": {"width": 0},
            },
            "meta": {"links": rows["link"].tolist()},
            "showlegend": 1 < count <= len(PALETTE),
        }
        for name, rows in series
    ]


def _cycled(looks: tuple[str, ...], numbers: pd.Series) -> str | list[str]:
    """One for all the points, or one for each."""
    each = [looks[number % len(looks)] for number in numbers]
    return each[0] if len(set(each)) == 1 else each


def rule(
    x: tuple[float, float], y: tuple[float, float], dash: str = "solid", **options: Any
) -> dict[str, Any]:
    """A straight line, as a shape."""
    line = {"color": options.pop("colour", MUTED), "width": 1.2, "dash": dash}
    return {"type": "line", "x0": x[0], "x1": x[1], "y0": y[0], "y1": y[1], "line": line, **options}


def remark(text: str, x: float, y: float, **options: Any) -> dict[str, Any]:
    """By default it is placed on the paper, from 0 to 1."""
    style = {"showarrow": False, "font": {"size": 11}, "bgcolor": "rgba(255,255,255,0.75)", "align": "left"}
    return {"text": text, "x": x, "y": y, "xref": "paper", "yref": "paper", **style, **options}


def panel_name(text: str, x_axis: str, y_axis: str, **options: Any) -> dict[str, Any]:
    """Above the left end of one panel among many, which it follows when they are laid out for print."""
    place = {"xref": f"{x_axis} domain", "yref": f"{y_axis} domain", "xanchor": "left", "yanchor": "bottom"}
    return remark(text, 0, 1, **place | {"bgcolor": None} | options)


def stamped(traces: list[Trace], stamp: str, height: int = 420, **layout: Any) -> Figure:
    """With the stamp in the top corner and the legend below, where a long one has room."""
    if stamp:
        corner = remark(label(stamp), 1, 1, xanchor="right", yanchor="bottom", bgcolor=None, name="stamp")
        layout["annotations"] = [
            *layout.get("annotations", []),
            corner | {"font": {"size": 11, "color": MUTED}},
        ]
    legend = {
        "orientation": "h",
        "x": 0,
        "y": 0,
        "yref": "container",
        "yanchor": "bottom",
        "itemsizing": "constant" if all(trace["mode"] == "markers" for trace in traces) else "trace",
    }
    return figure(traces, height, **{"legend": legend, **layout})


def padded(low: float, high: float) -> tuple[float, float]:
    margin = 0.06 * (high - low) or 0.1 * abs(high) or 1.0
    return float(low - margin), float(high + margin)
