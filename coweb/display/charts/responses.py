"""Means with their intervals, across periods (figure 7 of Hill et al.), against a drug's rate, or as dots."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from coweb.display.charts.figure import (
    INK,
    MUTED,
    PALETTE,
    Figure,
    Trace,
    axis,
    label,
    measuring,
    spread,
    values,
)
from coweb.display.charts.points import Wording, remark, stamped

FEWEST_FOR_BARS = 3  # the interval of two subjects is so wide that it would flatten the plot
_MOST_LEVEL_NAMES = 7  # more periods than this have their names slanted
_LONGEST_NAME = 28
_WIDEST_LINEAR = 30  # the ratio of doses beyond which the low ones would crowd together
_DODGE = 0.012  # of the axis, between curves, so that their intervals stay apart


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    colour: str
    points: pd.DataFrame  # x, mean, sd, low, high and subjects
    is_beside: bool = False


@dataclass(frozen=True, eq=False)
class Marks:
    """What a plot says of its tests, in lines of text."""

    above: dict[int, list[str]] = field(default_factory=dict)  # by place along the axis
    below: list[str] = field(default_factory=list)
    in_units: dict[str, "Marks"] = field(default_factory=dict)  # the same in other units, for print


def across_periods(
    curves: Sequence[Curve],
    each: pd.DataFrame,
    names: Sequence[str],
    wording: Wording,
    level: float | None,
    marks: Marks,
) -> Figure:
    """`x` is a place among `names`. `each` has the subject, x and value of the thin lines behind."""
    height = 320 if len(names) <= _MOST_LEVEL_NAMES else 400
    return _marked(
        _drawn(curves, each, dict(enumerate(names)), wording, level, _named_axis(names), height), marks
    )


def dots(means: Curve, each: pd.DataFrame, names: Sequence[str], wording: Wording, marks: Marks) -> Figure:
    """A dot for each subject, and beside them their mean with its interval."""
    traces: list[Trace] = []
    for place, name in enumerate(names):
        rows = each[each["x"] == place].sort_values("value")
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "x": values(
                    place - 0.03 * (np.arange(len(rows)) % 3 + 1)
                ),  # near values do not hide each other
                "y": values(rows["value"], wording.decimals + 1),
                "name": label(name),
                "text": [label(code) for code in rows["subject"]],
                "hovertemplate": f"%{{text}}: %{{y:.{wording.decimals}f}} {wording.unit}",
                "marker": {"size": 8, "color": PALETTE[place % len(PALETTE)], "opacity": 0.8},
            }
        )
    bar = {"symbol": "line-ew", "size": 18, "line": {"width": 2, "color": INK}}
    traces.append(_curve(means, 0.06, dict(enumerate(names)), wording) | {"mode": "markers", "marker": bar})
    axes = {"xaxis": _named_axis(names), "yaxis": _value_axis(wording)}
    return _marked(stamped(traces, wording.stamp, 320, meta=wording.meta, showlegend=False, **axes), marks)


def _value_axis(wording: Wording) -> dict[str, Any]:
    return axis(f"{wording.quantity} ({wording.unit})", exponentformat="none", meta=measuring(wording.unit))


def _named_axis(names: Sequence[str]) -> dict[str, Any]:
    is_level = len(names) <= _MOST_LEVEL_NAMES
    short = [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name in names]
    width = max(11, 72 // len(names))
    return axis(
        tickvals=list(range(len(names))),
        ticktext=[
            "<br>".join(map(label, textwrap.wrap(name, width))) if is_level else label(name) for name in short
        ],
        tickangle=0 if is_level else -40,
        range=[-0.5, len(names) - 0.5],
        showgrid=False,
    )


def _lines(lines: list[str]) -> str:
    return "<br>".join(map(label, lines))


def _marked(drawn: Figure, marks: Marks) -> Figure:
    """The tests take a band above the points, and the lines under the axis."""
    layout = drawn["layout"]
    if marks.above:
        layout["yaxis"]["domain"] = [0, 0.78]
        style = {"xref": "x", "yanchor": "top", "align": "center", "font": {"size": 10.5}}
        for x, lines in marks.above.items():
            meta = {"in_units": {unit: _lines(each.above[x]) for unit, each in marks.in_units.items()}}
            layout.setdefault("annotations", []).append(remark(_lines(lines), x, 1, meta=meta, **style))
    title = layout["xaxis"]["title"]
    in_units = {unit: _lines(each.below) for unit, each in marks.in_units.items()}
    layout["xaxis"]["meta"] = {"title": title["text"], "notes": _lines(marks.below), "in_units": in_units}
    below = [f'<span style="font-size:11px">{label(line)}</span>' for line in marks.below]
    title["text"] = "<br>".join(filter(None, [title["text"], *below]))
    return drawn


def against_dose(
    curves: Sequence[Curve],
    each: pd.DataFrame,
    title: str,
    wording: Wording,
    level: float | None,
    marks: Marks,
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
    xaxis = axis(label(title), showgrid=False, **ticks)
    return _marked(_drawn(curves, each, names, wording, level, xaxis, 330), marks)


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
        yaxis=_value_axis(wording),
        meta=wording.meta,
        shapes=[] if level is None else [line | {"line": {"color": MUTED, "width": 1}}],
        showlegend=len(curves) > 1,
        legend={"orientation": "h", "x": 0, "y": 1.06, "yanchor": "bottom", "font": {"size": 11}},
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
    barred = points[["mean", "sd", "subjects", "low", "high"]].where(points["subjects"] >= FEWEST_FOR_BARS)
    reach = values(barred["high"] - barred["mean"], digits)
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
        "meta": spread(barred, "subjects", digits) if any(reach) else {},
    }
