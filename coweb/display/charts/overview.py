"""A small panel for each of many recordings, all on one scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from coweb.display.charts.figure import Figure, axis, label, measuring, showing, values
from coweb.display.charts.points import padded, panel_name, remark, stamped
from estimation.arrays import FloatArray
from estimation.methods import Method

_BINS = 90
_GAP_PX, _GAP_SHARE = 42, 0.02
_MARGINS_PX = {"l": 56, "r": 8, "t": 36, "b": 44}
_SMALL = {"size": 10}
_LETTERS_ACROSS = 110


@dataclass(frozen=True, eq=False)
class Course:
    name: str
    time_s: FloatArray
    values: FloatArray


def overview(courses: Sequence[Course], title: str, method: Method, stamp: str) -> Figure:
    across, panel_px = (2, 100) if len(courses) <= 6 else (3, 80) if len(courses) <= 18 else (6, 62)
    total_px = math.ceil(len(courses) / across) * (panel_px + _GAP_PX) - _GAP_PX
    width = (1 + _GAP_SHARE) / across - _GAP_SHARE
    time_unit, unit_s = ("h", 3600) if max(each.time_s[-1] for each in courses) > 3 * 3600 else ("min", 60)
    binned = [_binned(course) for course in courses]
    known = np.concatenate([means[np.isfinite(means)] for _, means in binned])
    shared = padded(known.min(), known.max()) if len(known) else None
    traces, names, layout = [], [], dict[str, Any]()
    for place, (course, (time_s, means)) in enumerate(zip(courses, binned, strict=True)):
        row, column = divmod(place, across)
        left, top = column * (width + _GAP_SHARE), 1 - row * (panel_px + _GAP_PX) / total_px
        number = str(place + 1) if place else ""
        layout[f"xaxis{number}"] = _axis(
            left, left + width, anchor=f"y{number}", meta=measuring(time_unit, "time")
        )
        layout[f"yaxis{number}"] = _axis(
            top - panel_px / total_px,
            top,
            anchor=f"x{number}",
            range=shared,
            showticklabels=not column,
            ticks="",
            meta=measuring("", "flow"),
        )
        name = label(course.name[: _LETTERS_ACROSS // across])
        names.append(panel_name(name, f"x{number}", f"y{number}", font=_SMALL))
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers" if np.isnan(means).any() else "lines",  # a lone value makes no line
                "connectgaps": len(course.time_s) <= _BINS,
                **{"x": values(time_s / unit_s), "y": values(means)},
                **{"xaxis": f"x{number}", "yaxis": f"y{number}", "name": name},
                **{"line": {"color": method.colour, "width": 1.1}, "marker": {"size": 4}},
            }
        )
    names.append(
        remark(title, 0, 0.5, textangle=-90, xanchor="right", yanchor="middle", xshift=-32, name="flow")
    )
    names.append(
        remark(f"Time ({time_unit})", 0.5, 0, xanchor="center", yanchor="top", yshift=-22, name="time")
    )
    layout["meta"] = showing("CO", method.title)
    height = total_px + _MARGINS_PX["t"] + _MARGINS_PX["b"]
    return stamped(traces, stamp, height, annotations=names, margin=_MARGINS_PX, showlegend=False, **layout)


def _binned(course: Course) -> tuple[FloatArray, FloatArray]:
    """Mean times and values over equal stretches of time. One without a value stays, and breaks the line."""

    def means(of: FloatArray) -> FloatArray:
        known = np.isfinite(of)
        counts = np.histogram(course.time_s, _BINS, weights=known.astype(float))[0]
        sums = np.histogram(course.time_s, _BINS, weights=np.where(known, of, 0.0))[0]
        return sums / np.where(counts > 0, counts, np.nan)

    return means(course.time_s), means(course.values)


def _axis(start: float, end: float, **options: Any) -> dict[str, Any]:
    domain = np.clip([start, end], 0, 1).tolist()
    return axis(domain=domain, nticks=4, tickfont=_SMALL, automargin=False, fixedrange=True, **options)
