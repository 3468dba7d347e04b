"""The traces of the waveform page, and the strip that shows the whole recording."""

import math
from typing import Any

import numpy as np
import pandas as pd

from coweb.charts.figure import FLAGGED, Trace, values
from coweb.charts.timeline import Panel, Shade, line
from estimation.arrays import FloatArray

_STRIP_CELLS = 300
_MOST_SHADED = 60


def wave(
    time_s: FloatArray, y: FloatArray, name: str, colour: str, decimals: int = 1, **options: Any
) -> Trace:
    """A line in the legend, whose times have as many decimals as its span needs."""
    span_s = max(float(np.ptp(time_s)), 0.05) if len(time_s) else 1.0
    x = values(time_s, math.ceil(math.log10(20_000 / span_s)))
    return line(time_s, y, name, colour, decimals, **{"x": x, "showlegend": True} | options)


def landmarks(time_s: FloatArray, y: FloatArray, name: str, colour: str, symbol: str) -> Trace:
    marker = {
        "symbol": symbol,
        "size": 11 if symbol == "triangle-up" else 8,
        "color": colour,
        "line": {"color": "white", "width": 1},
    }
    return line(time_s, y, name, colour, mode="markers", marker=marker, showlegend=True, x=values(time_s, 4))


def beats_in_words(beats: pd.DataFrame) -> list[str]:
    return [
        f"{beat.sap_mmhg:.0f}/{beat.dap_mmhg:.0f} ({beat.map_mmhg:.0f}) mmHg, {beat.hr_bpm:.0f} bpm"
        if beat.usable
        else f"Not used: {flags_in_words(beat.flags)}"
        for beat in beats.itertuples()
    ]


def flags_in_words(flags: str) -> str:
    return flags.replace("_", " ").replace(";", ", ")


def _covered(stretches: pd.DataFrame, view_s: tuple[float, float]) -> tuple[FloatArray, pd.DataFrame]:
    """The middles of the strip's cells that a stretch reaches into, and the first stretch in each."""
    edges_s = np.linspace(*view_s, _STRIP_CELLS + 1)
    rows = np.searchsorted(stretches["end_s"].to_numpy(), edges_s[:-1], side="right")
    hit = np.append(stretches["start_s"].to_numpy(), np.inf)[rows] < edges_s[1:]
    return (edges_s[:-1] + edges_s[1:])[hit] / 2, stretches.iloc[rows[hit]]


def bad_strip(stretches: pd.DataFrame, view_s: tuple[float, float]) -> Panel:
    time_s, found = _covered(stretches, view_s)
    trace = {
        "type": "scatter",
        "mode": "markers",
        "name": "Bad beats",
        "x": values(time_s),
        "y": [0] * len(time_s),
        "text": [flags_in_words(flags) for flags in found["flags"]],
        "hovertemplate": "%{text}",
        "marker": {"symbol": "square", "size": 5, "color": FLAGGED},
        "legendrank": 2000,
    }
    return Panel("", 8, [trace] if len(time_s) else [], {"visible": False, "range": [-1, 1]})


def bad_shades(stretches: pd.DataFrame) -> list[Shade]:
    """More than can be told apart are left to the strip."""
    shown = stretches if len(stretches) <= _MOST_SHADED else stretches.head(0)
    return [Shade(row.start_s, row.end_s, flags_in_words(row.flags), FLAGGED) for row in shown.itertuples()]


def overview(
    time_s: FloatArray, pressure: FloatArray, stretches: pd.DataFrame, extent_s: tuple[float, float]
) -> dict[str, str]:
    """SVG paths for a box of 1000 by 100, whose top tenth marks the bad beats."""
    known = np.isfinite(pressure)
    if not known.any():
        return {}

    def across(at_s: FloatArray) -> FloatArray:
        return 1000 * (at_s - extent_s[0]) / (extent_s[1] - extent_s[0])

    low, high = np.percentile(pressure[known], [1, 99])  # a flush must not flatten the rest
    y = np.clip(95 - 80 * (pressure - low) / max(high - low, 1.0), 12, 100)
    moves = np.where(np.append(False, known[:-1]), "L", "M")
    steps = zip(moves[known], across(time_s)[known], y[known], strict=True)
    return {
        "pressure": "".join(f"{move}{x:.1f} {y:.0f}" for move, x, y in steps),
        "bad": "".join(f"M{x - 1.7:.1f} 0h3.4v10h-3.4z" for x in across(_covered(stretches, extent_s)[0])),
    }
