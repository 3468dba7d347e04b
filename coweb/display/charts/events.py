"""Time courses around an event, with a panel for each quantity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from coweb.display.charts.figure import (
    MUTED,
    Figure,
    Trace,
    axis,
    label,
    measuring,
    see_through,
    spread,
    values,
)
from coweb.display.charts.points import rule, stamped
from coweb.display.charts.timeline import band

_GAP_SHARE = 0.1  # of the width, which leaves room for an axis on paper
_BAR_SHARE = 0.022  # of the height, from one window's bar to the next


@dataclass(frozen=True, eq=False)
class Course:
    name: str
    colour: str
    points: pd.DataFrame  # time_s and mean; for a group also sd, low, high and n
    response_s: tuple[float, float]
    faint: pd.DataFrame | None = None  # subject, time_s and value


@dataclass(frozen=True, eq=False)
class Panel:
    name: str
    unit: str
    decimals: int
    courses: Sequence[Course]
    is_change: bool


def event_courses(panels: Sequence[Panel], baseline_s: float, stamp: str) -> Figure:
    width = (1 - _GAP_SHARE * (len(panels) - 1)) / len(panels)
    traces, shapes, layout = list[Trace](), [], dict[str, Any]()
    for place, panel in enumerate(panels):
        suffix, left = str(place + 1) if place else "", place * (width + _GAP_SHARE)
        x, y = f"x{suffix}", f"y{suffix}"
        together = {"matches": "x"} if place else {}
        domain = [left, min(left + width, 1)]
        layout[f"xaxis{suffix}"] = axis(
            "Time from the event (s)", domain=domain, anchor=y, meta=measuring("s", "time"), **together
        )
        layout[f"yaxis{suffix}"] = axis(f"{panel.name} ({panel.unit})", anchor=x, meta=measuring(panel.unit))
        behind = [trace for course in panel.courses for trace in _behind(course, panel)]
        means = [_mean(course, panel) | {"showlegend": not place} for course in panel.courses]
        traces += [trace | {"xaxis": x, "yaxis": y} for trace in behind + means]
        shapes += _rules(panel, baseline_s, x, y)
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 11}}
    return stamped(traces, stamp, 300, shapes=shapes, legend=legend, showlegend=True, **layout)


def _rules(panel: Panel, baseline_s: float, x: str, y: str) -> list[dict[str, Any]]:
    """Time zero, no change, and a bar for each window that differs from the others."""
    upright = {"xref": x, "yref": f"{y} domain"}
    rules = [rule((0, 0), (0, 1), "dot", **upright)]
    if panel.is_change:
        rules.append(rule((0, 1), (0, 0), xref=f"{x} domain", yref=y, layer="below", colour="#aab4be"))
    responses = {course.response_s: course.colour for course in panel.courses}
    bars = [((-baseline_s, 0.0), MUTED, 0)]
    bars += [(span_s, colour, row) for row, (span_s, colour) in enumerate(responses.items())]
    for span_s, colour, row in bars:
        level = (row + 0.6) * _BAR_SHARE
        rules.append(rule(span_s, (level, level), **upright) | {"line": {"color": colour, "width": 3}})
    return rules


def _line(course: Course, time_s: Any, numbers: Any, panel: Panel) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": values(time_s),
        "y": values(numbers, panel.decimals + 1),
        "legendgroup": label(course.name),
        "showlegend": False,
        "hovertemplate": f"%{{y:.{panel.decimals}f}} {panel.unit} at %{{x}} s",
    }


def _mean(course: Course, panel: Panel) -> Trace:
    """With markers, since a bin between two empty ones makes no line."""
    points = course.points
    known = points["mean"].notna()
    is_alone = known & ~known.shift(1, fill_value=False) & ~known.shift(-1, fill_value=False)
    trace: Trace = _line(course, points["time_s"], points["mean"], panel) | {
        "name": label(course.name),
        "line": {"color": course.colour, "width": 2},
    }
    if is_alone.any():
        trace |= {"mode": "lines+markers", "marker": {"size": 4}}
    if "n" in points:
        trace |= {"text": points["n"].tolist(), "hovertemplate": trace["hovertemplate"] + ", n = %{text}"}
    return trace


def _behind(course: Course, panel: Panel) -> list[Trace]:
    """The band, and the subjects."""
    if course.faint is None:
        return []
    points = course.points
    time_s, low, high = points[["time_s", "low", "high"]].to_numpy(dtype=float).T
    shaded = band(time_s, low, high, "", course.colour, legendgroup=label(course.name))
    shaded["meta"] = spread(points, "n", panel.decimals + 1) | {"x": values(points["time_s"])}
    return [shaded] + [
        _line(course, own["time_s"], own["value"], panel)
        | {"name": label(code), "line": {"color": see_through(course.colour, 0.3), "width": 1}}
        for code, own in course.faint.groupby("subject", sort=False)
    ]
