"""A small plot of each subject's estimate and reference over time, after figure 4 of Smith et al. 2020."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from coweb.display.charts.figure import (
    ACCENT,
    INK,
    PALETTE,
    Figure,
    Trace,
    axis,
    label,
    measuring,
    see_through,
    values,
)
from coweb.display.charts.points import Wording, panel_name, stamped

_COLUMNS = 3
_PRESSURE_PX, _FLOW_PX, _BETWEEN_PX, _GAP_PX = 72, 120, 10, 74
_MARGINS_PX = {"l": 64, "r": 16, "t": 64, "b": 48}
_GAP_SHARE = 0.075  # of the width
MOST_IN_A_LINE = 200
_MOST_MARKED = 60
_TICKS = 6  # with fewer, Plotly can leave one tick and so no scale
_PALE = see_through(ACCENT, 0.35)
_SMALL = {"size": 11}
# The pressures have titles of their own; the two sides take theirs from the wording.
_LINES = {
    "reference": ("", INK),
    "estimate": ("", PALETTE[1]),
    "sap_mmhg": ("Systolic and diastolic", _PALE),
    "dap_mmhg": ("Systolic and diastolic", _PALE),
    "map_mmhg": ("Mean pressure", ACCENT),
    "cvp_mmhg": ("Venous pressure", PALETTE[3]),
}


def courses(
    pairs: pd.DataFrame, x_title: str, wording: Wording, links: Callable[[pd.DataFrame], list[str]]
) -> Figure:
    """One panel for each `name` in the pairs, under a strip of its pressures. They are in order of `x`."""
    panels = list(pairs.groupby("name", sort=False))
    across = 2 if len(panels) == 4 else min(_COLUMNS, len(panels))
    step_px = _PRESSURE_PX + _BETWEEN_PX + _FLOW_PX + _GAP_PX
    total_px = math.ceil(len(panels) / across) * step_px - _GAP_PX
    width = (1 - _GAP_SHARE * (across - 1)) / across
    traces, names, layout = list[Trace](), [], dict[str, Any]()
    flows, pressures = measuring(wording.unit, "flow"), measuring("mmHg", "pressure")
    for place, (name, rows) in enumerate(panels):
        row, column = divmod(place, across)
        left, top = column * (width + _GAP_SHARE), 1 - row * step_px / total_px
        x, flow, pressure = (
            str(number) if number > 1 else "" for number in (place + 1, 2 * place + 1, 2 * place + 2)
        )
        flow_top = top - (_PRESSURE_PX + _BETWEEN_PX) / total_px
        titles = (f"{wording.quantity} ({wording.unit})", "mmHg") if column == 0 else ("", "")
        layout[f"xaxis{x}"] = _axis(x_title, left, left + width, f"y{flow}", measuring("", "time"))
        layout[f"yaxis{flow}"] = _axis(titles[0], flow_top - _FLOW_PX / total_px, flow_top, f"x{x}", flows)
        layout[f"yaxis{pressure}"] = _axis(titles[1], top - _PRESSURE_PX / total_px, top, f"x{x}", pressures)
        names.append(panel_name(f"<b>{label(str(name)[:34])}</b>", f"x{x}", f"y{pressure}"))
        means, addresses = _means(rows), links(rows) if len(rows) <= _MOST_MARKED else []
        for key, (title, colour) in _LINES.items():
            if means[key].notna().any():
                y, decimals = (pressure, 0) if title else (flow, wording.decimals)
                trace = _line(means["x"], means[key], colour, decimals, [] if title else addresses)
                title = label(title or getattr(wording, key))
                is_new = all(other["name"] != title for other in traces)
                placing = {"xaxis": f"x{x}", "yaxis": f"y{y}", "legendgroup": title, "showlegend": is_new}
                traces.append(trace | placing | {"name": title})
    legend = {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"}
    height = total_px + _MARGINS_PX["t"] + _MARGINS_PX["b"]
    return stamped(
        traces,
        wording.stamp,
        height,
        annotations=names,
        legend=legend,
        margin=_MARGINS_PX,
        meta=wording.meta,
        **layout,
    )


def _axis(title: str, start: float, end: float, anchor: str, meta: dict[str, Any]) -> dict[str, Any]:
    domain = np.clip([start, end], 0, 1).tolist()
    drawn = axis(domain=domain, anchor=anchor, nticks=_TICKS, tickfont=_SMALL, automargin=False, meta=meta)
    return drawn | {"title": {"text": title, "standoff": 4, "font": _SMALL}}


def _means(rows: pd.DataFrame) -> pd.DataFrame:
    """Of neighbouring pairs, where there are too many to draw."""
    in_a_run = math.ceil(len(rows) / MOST_IN_A_LINE)
    return rows[["x", *_LINES]].groupby(np.arange(len(rows)) // in_a_run).mean()


def _line(x: pd.Series, y: pd.Series, colour: str, decimals: int, links: list[str]) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines+markers" if len(x) <= _MOST_MARKED else "lines",
        "x": values(x, 4),
        "y": values(y, decimals + 1),
        "line": {"color": colour, "width": 1.2},
        "marker": {"size": 4},
        "hovertemplate": f"%{{y:.{decimals}f}} at %{{x:.1f}}",
        "meta": {"links": links},
    }
