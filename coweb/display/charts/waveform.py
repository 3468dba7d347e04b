"""The traces of the waveform page, and the strip that shows the whole recording."""

import math
from typing import Any

import numpy as np
import pandas as pd

from coweb.display.charts.figure import FLAGGED, Trace, values
from coweb.display.charts.timeline import Panel, Shade, line
from coweb.display.phrases import flags_in_words
from estimation.arrays import FloatArray

_STRIP_CELLS = 300
_LEAST_WEIGHT = 0.25
_MOST_SHADED = 60


def wave(
    time_s: FloatArray, y: FloatArray, name: str, colour: str, decimals: int = 1, **options: Any
) -> Trace:
    """A line in the legend, whose times have as many decimals as its span needs."""
    span_s = max(float(np.ptp(time_s)), 0.05) if len(time_s) else 1.0
    x = values(time_s, math.ceil(math.log10(20_000 / span_s)))
    return line(time_s, y, name, colour, decimals, **{"x": x, "showlegend": True} | options)


def landmarks(
    time_s: FloatArray, y: FloatArray, name: str, colour: str, symbol: str, decimals: int = 1
) -> Trace:
    marker = {
        "symbol": symbol,
        "size": 11 if symbol == "triangle-up" else 8,
        "color": colour,
        "line": {"color": "white", "width": 1},
    }
    return line(
        time_s, y, name, colour, decimals, mode="markers", marker=marker, showlegend=True, x=values(time_s, 4)
    )


def beats_in_words(beats: pd.DataFrame) -> list[str]:
    return [_in_words(beat) for beat in beats.itertuples()]


def _in_words(beat: Any) -> str:
    if not beat.usable:
        return f"Not used: {flags_in_words(beat.flags)}"
    if math.isnan(beat.sap_mmhg):
        return f"{beat.hr_bpm:.0f} bpm, to be measured by the next analysis"
    return f"{beat.sap_mmhg:.0f}/{beat.dap_mmhg:.0f} ({beat.map_mmhg:.0f}) mmHg, {beat.hr_bpm:.0f} bpm"


def _cells(stretches: pd.DataFrame, view_s: tuple[float, float]) -> pd.DataFrame:
    """The strip's cells that a stretch reaches into: time_s, the first one's flags, and `weight`.

    The weight grows with the share that is bad, so that scattered beats do not look like a lost hour.
    """
    edges_s = np.linspace(*view_s, _STRIP_CELLS + 1)
    start_s, end_s = stretches["start_s"].to_numpy(), stretches["end_s"].to_numpy()
    rows = np.searchsorted(end_s, edges_s, side="right")
    next_start_s = np.append(start_s, np.inf)[rows]
    bad_before_s = np.append(0, np.cumsum(end_s - start_s))[rows] + np.maximum(edges_s - next_start_s, 0)
    share = np.clip(np.diff(bad_before_s) / np.diff(edges_s), 0, 1)
    hit = next_start_s[:-1] < edges_s[1:]
    return pd.DataFrame(
        {
            "time_s": (edges_s[:-1] + edges_s[1:])[hit] / 2,
            "flags": stretches["flags"].iloc[rows[:-1][hit]].to_numpy(),
            "weight": _LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * share[hit],
        }
    )


def bad_strip(stretches: pd.DataFrame, view_s: tuple[float, float]) -> Panel:
    cells = _cells(stretches, view_s)
    trace = {
        "type": "scatter",
        "mode": "markers",
        "name": "Bad beats",
        "x": values(cells["time_s"]),
        "y": [0] * len(cells),
        "text": [flags_in_words(flags) for flags in cells["flags"]],
        "hovertemplate": "%{text}",
        "marker": {
            "symbol": "square",
            "size": 5,
            "color": FLAGGED,
            "opacity": values(cells["weight"], 2),
            "line": {"width": 0},
        },
        "legendrank": 2000,
    }
    return Panel("", 8, [trace] if len(cells) else [], {"visible": False, "range": [-1, 1]})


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
    cells = _cells(stretches, extent_s)
    steps = zip(moves[known], across(time_s)[known], y[known], strict=True)
    return {
        "pressure": "".join(f"{move}{x:.1f} {y:.0f}" for move, x, y in steps),
        "bad": "".join(
            f"M{x - 1.7:.1f} 0h3.4v{10 * weight:.0f}h-3.4z"
            for x, weight in zip(across(cells["time_s"].to_numpy()), cells["weight"], strict=True)
        ),
    }
