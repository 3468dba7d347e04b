"""A calibration against its own points."""

import numpy as np
import pandas as pd

from coweb.charts.figure import INK, Figure, axis, figure, label, values
from coweb.pages.numbers import elapsed

MOST_POINTS = 1500


def fit_figure(
    points: pd.DataFrame, colour: str, unit: str, per_l_min: float, raw_unit: str, factor: float | None
) -> Figure:
    """A constant `factor` is a line through the raw estimates. Any other fit is drawn against identity."""
    rows = np.unique(np.linspace(0, len(points) - 1, MOST_POINTS).round().astype(int))
    shown = points.iloc[rows]
    if factor is None:
        x, slope, x_title = shown["fitted_l_min"] * per_l_min, 1.0, f"Calibrated estimate ({unit})"
    else:
        x, slope, x_title = shown["raw"], factor * per_l_min, f"Raw estimate ({label(raw_unit)})"
    ends = np.array([0.9 * x.min(), 1.1 * x.max()])
    is_crowded = len(shown) > 100
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Points used" if len(shown) == len(points) else f"{len(shown):,} of the points used",
            "x": values(x, 4),
            "y": values(shown["reference_l_min"] * per_l_min),
            "text": [elapsed(end_s) for end_s in shown["end_s"]],
            "hovertemplate": f"%{{y:.2f}} {unit} at %{{text}}<extra></extra>",
            "marker": {"color": colour, "size": 5 if is_crowded else 9, "opacity": 0.5 if is_crowded else 1},
        },
        {
            "type": "scatter",
            "mode": "lines",
            "name": "Identity" if factor is None else "Fitted factor",
            "x": values(ends, 4),
            "y": values(slope * ends, 4),
            "line": {"color": INK, "width": 1.2},
            "hoverinfo": "skip",
        },
    ]
    return figure(traces, 320, xaxis=axis(x_title), yaxis=axis(f"Reference CO ({unit})"))
