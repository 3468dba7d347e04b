"""Panels stacked on one time axis, as on the trends and waveform pages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coweb.display.charts.figure import MUTED, Figure, Trace, axis, figure, label, see_through, values
from coweb.display.numbers import elapsed
from estimation.arrays import FloatArray

_TICK_STEPS_S = (
    0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30,
    60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400,
)  # fmt: skip
_MOST_TICKS = 11
_LEAST_NTICKS = 5  # Plotly's step can be 2.5 / nticks of the range, so fewer can leave one tick and no scale
_MOST_SHADES = 150
_PANEL_GAP_PX = 14
_MARGINS_PX = 84
_SHORTEST_VIEW_S = 0.05


@dataclass(frozen=True)
class Panel:
    title: str
    height_px: int
    traces: list[Trace]
    axis: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Shade:
    start_s: float
    end_s: float
    name: str
    colour: str = MUTED
    is_outlined: bool = False  # so that it stands out over the others


def view_of(start_s: float | None, end_s: float | None, first_s: float, last_s: float) -> tuple[float, float]:
    """The range that was asked for, moved and cut to lie between the first and last times."""
    last_s = max(last_s, first_s + _SHORTEST_VIEW_S)
    if start_s is None or end_s is None or end_s <= start_s:
        return first_s, last_s
    width_s = min(max(end_s - start_s, _SHORTEST_VIEW_S), last_s - first_s)
    start_s = min(max(start_s, first_s), last_s - width_s)
    return start_s, start_s + width_s


def time_axis(start_s: float, end_s: float) -> dict[str, Any]:
    """Its values are seconds, and its ticks read as hours, minutes and seconds."""
    wanted_s = (end_s - start_s) / _MOST_TICKS
    step_s = next((step for step in _TICK_STEPS_S if step >= wanted_s), math.ceil(wanted_s / 86400) * 86400)
    ticks_s = np.arange(math.ceil(start_s / step_s), math.floor(end_s / step_s) + 1) * step_s
    decimals = 0 if step_s >= 1 else 1 if step_s >= 0.1 else 2
    return axis(
        "Time (h:min:s)" if end_s >= 3600 else "Time (min:s)",
        range=[start_s, end_s],
        tickvals=values(ticks_s),
        ticktext=[elapsed(tick, decimals) for tick in ticks_s],
        meta={"is_clock": True},
        hoverformat=".2f",
        unifiedhovertitle={"text": "%{x} s"},
        showspikes=True,
        spikemode="across",
        spikethickness=1,
        spikedash="dot",
        spikecolor=MUTED,
    )


def line(
    time_s: FloatArray, y: FloatArray, name: str, colour: str, decimals: int = 1, **options: Any
) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": values(time_s),
        "y": values(y, decimals + 1),
        "name": label(name),
        "yhoverformat": f".{decimals}f",
        "showlegend": False,
        **options,
        "line": {"color": colour, "width": 1.2, **options.get("line", {})},
    }


def band(
    time_s: FloatArray, low: FloatArray, high: FloatArray, name: str, colour: str, **options: Any
) -> Trace:
    """One closed shape for each run of values, since Plotly's own fill would bridge the gaps."""
    rows = np.flatnonzero(np.isfinite(time_s + low + high))
    x, y = [np.empty(0)], [np.empty(0)]
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
        x += [time_s[run], time_s[run][::-1], np.array([np.nan])]
        y += [high[run], low[run][::-1], np.array([np.nan])]
    style = {
        "fill": "toself",
        "fillcolor": see_through(colour, 0.16),
        "line": {"width": 0},
        "hoverinfo": "skip",
    }
    return line(np.concatenate(x), np.concatenate(y), name, colour, 2, **style, **options)


def stacked(panels: Sequence[Panel], view_s: tuple[float, float], shades: Sequence[Shade] = ()) -> Figure:
    total_px = sum(panel.height_px for panel in panels) + _PANEL_GAP_PX * (len(panels) - 1)
    traces, axes, top_px = [], {}, total_px
    for number, panel in enumerate(panels, start=1):
        suffix = str(number) if number > 1 else ""
        domain = [max(top_px - panel.height_px, 0) / total_px, top_px / total_px]
        options = {
            "domain": domain,
            "fixedrange": True,
            "nticks": max(3 + panel.height_px // 50, _LEAST_NTICKS),
            "automargin": False,
        }
        axes[f"yaxis{suffix}"] = axis(panel.title, **options | panel.axis)
        traces += [trace | {"yaxis": f"y{suffix}"} for trace in panel.traces]
        top_px -= panel.height_px + _PANEL_GAP_PX
    return figure(
        traces,
        total_px + _MARGINS_PX,
        xaxis=time_axis(*view_s) | {"anchor": "free", "position": 0},
        shapes=_shapes(shades, view_s),
        margin={"l": 72, "r": 16, "t": 36, "b": 48},
        hovermode="x unified",
        hoversubplots="axis",
        **axes,
    )


def _shapes(shades: Sequence[Shade], view_s: tuple[float, float]) -> list[dict[str, Any]]:
    start_s, end_s = view_s
    on_show = [shade for shade in shades if shade.end_s > start_s and shade.start_s < end_s][:_MOST_SHADES]
    shapes = []
    for number, shade in enumerate(on_show):
        left_s, right_s = max(shade.start_s, start_s), min(shade.end_s, end_s)
        # About 170 letters fit across a figure.
        fits = len(shade.name) < 170 * (right_s - left_s) / (end_s - start_s)
        text = {
            "text": label(shade.name),
            "textposition": "top center",
            "padding": 9,
            "font": {"size": 11, "color": MUTED},
        }
        shapes.append(
            {
                "type": "rect",
                **{"xref": "x", "x0": left_s, "x1": right_s, "yref": "paper", "y0": 0, "y1": 1},
                "layer": "below",
                "line": {"width": 1.5, "color": shade.colour} if shade.is_outlined else {"width": 0},
                "fillcolor": see_through(shade.colour, 0.05 if number % 2 else 0.09),
                "label": text if fits else {},
            }
        )
    return shapes
