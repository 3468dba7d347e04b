"""Means with their intervals, across periods (figure 7 of Hill et al.) or against a drug's rate."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from coweb.display.charts.figure import MUTED, Figure, Trace, axis, label, values
from coweb.display.charts.points import Wording, stamped

_MOST_LEVEL_NAMES = 7  # more periods than this have their names slanted
_LONGEST_NAME = 28
_WIDEST_LINEAR = 30  # the ratio of doses beyond which the low ones would crowd together
_DODGE = 0.012  # of the axis, between curves, so that their intervals stay apart


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    colour: str
    points: pd.DataFrame  # x, mean, low, high and subjects
    is_beside: bool = False


def across_periods(
    curves: Sequence[Curve], each: pd.DataFrame, names: Sequence[str], wording: Wording, level: float | None
) -> Figure:
    """`x` is a place among `names`. `each` has the subject, x and value of the thin lines behind."""
    is_level = len(names) <= _MOST_LEVEL_NAMES
    short = [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name in names]
    xaxis = axis(
        tickvals=list(range(len(names))),
        ticktext=[
            "<br>".join(map(label, textwrap.wrap(name, 11))) if is_level else label(name) for name in short
        ],
        tickangle=0 if is_level else -40,
        range=[-0.5, len(names) - 0.5],
        showgrid=False,
    )
    return _drawn(curves, each, dict(enumerate(names)), wording, level, xaxis, 360 if is_level else 420)


def against_dose(
    curves: Sequence[Curve], each: pd.DataFrame, title: str, wording: Wording, level: float | None
) -> Figure:
    """`x` is a dose, and the control's is zero."""
    doses = np.unique(np.concatenate([curve.points["x"] for curve in curves]))
    names = {dose: f"{dose:g}" for dose in doses.tolist()}
    given = doses[doses > 0]
    if given.max() > _WIDEST_LINEAR * given.min():
        places = {dose: place for place, dose in enumerate(names)}
        curves = [
            Curve(c.name, c.colour, c.points.assign(x=c.points["x"].map(places)), c.is_beside) for c in curves
        ]
        each, names = each.assign(x=each["x"].map(places)), dict(enumerate(names.values()))
        title += ", not to scale"
    ticks = {"tickvals": list(names), "ticktext": list(names.values())} if len(names) <= 12 else {}
    return _drawn(curves, each, names, wording, level, axis(label(title), showgrid=False, **ticks), 300)


def _drawn(
    curves: Sequence[Curve],
    each: pd.DataFrame,
    names: dict[Any, str],
    wording: Wording,
    level: float | None,
    xaxis: dict[str, Any],
    height: int,
) -> Figure:
    """`level` is the value that stands for no change."""
    has_intervals = any(curve.points["low"].notna().any() for curve in curves)
    shifts = (np.arange(len(curves)) - (len(curves) - 1) / 2) * _DODGE * max(names) * has_intervals
    traces = [_subject(code, rows, names, wording) for code, rows in each.groupby("subject", sort=False)]
    traces += [_curve(curve, shift, names, wording) for curve, shift in zip(curves, shifts, strict=True)]
    line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level, "layer": "below"}
    return stamped(
        traces,
        wording.stamp,
        height + 18 * (len(curves) // 5),
        xaxis=xaxis,
        yaxis=axis(f"{wording.quantity} ({wording.unit})"),
        shapes=[] if level is None else [line | {"line": {"color": MUTED, "width": 1}}],
        showlegend=True,
        legend={"orientation": "h", "x": 0, "y": 1.08, "yanchor": "bottom", "font": {"size": 11}},
    )


def _subject(code: object, rows: pd.DataFrame, names: dict[Any, str], wording: Wording) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": values(rows["x"], 9),
        "y": values(rows["value"], wording.decimals + 1),
        "name": label(code),
        "text": [label(names[x]) for x in rows["x"]],
        "hovertemplate": f"%{{text}}: %{{y:.{wording.decimals}f}} {wording.unit}",
        "line": {"color": "#b9c2cb", "width": 1},
        "showlegend": False,
    }


def _curve(curve: Curve, shift: float, names: dict[Any, str], wording: Wording) -> Trace:
    points, digits = curve.points, wording.decimals + 1
    reach = values(points["high"] - points["mean"], digits)
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "x": values(points["x"] + shift, 9),
        "y": values(points["mean"], digits),
        "name": label(curve.name),
        "text": [
            f"{label(names[x])} (n = {count})"
            for x, count in zip(points["x"], points["subjects"], strict=True)
        ],
        "hovertemplate": f"%{{text}}: %{{y:.{wording.decimals}f}} {wording.unit}",
        "error_y": {
            "array": reach,
            "visible": any(reach),
            "thickness": 1.2,
            "width": 3,
            "color": curve.colour,
        },
        "line": {"color": curve.colour, "width": 1.8, "dash": "dot" if curve.is_beside else "solid"},
        "marker": {"size": 7, "symbol": "diamond-open" if curve.is_beside else "circle"},
    }
