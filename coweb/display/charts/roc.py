"""Receiver operating characteristic curves."""

from collections.abc import Mapping

import pandas as pd

from coweb.display.charts.figure import PALETTE, Figure, axis, label, values
from coweb.display.charts.points import rule, stamped


def roc_curves(curves: Mapping[str, pd.DataFrame], stamp: str) -> Figure:
    """Each curve has threshold, sensitivity and specificity."""
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "x": values(1 - curve["specificity"]),
            "y": values(curve["sensitivity"]),
            "text": ["" if each is None else f"Above {each:g}%: " for each in values(curve["threshold"], 1)],
            "name": label(name),
            "line": {"color": colour, "width": 2},
            "hovertemplate": "%{text}sensitivity %{y:.2f}, 1 − specificity %{x:.2f}",
        }
        for (name, curve), colour in zip(curves.items(), PALETTE, strict=False)
    ]
    square = {"range": [-0.02, 1.02], "constrain": "domain", "dtick": 0.2}
    return stamped(
        traces,
        stamp,
        380,
        xaxis=axis("1 − specificity", **square),
        yaxis=axis("Sensitivity", scaleanchor="x", **square),
        shapes=[rule((0, 1), (0, 1), "dot")],
        showlegend=True,
        legend={"orientation": "h", "x": 0.5, "xanchor": "center", "y": 1, "yanchor": "bottom"},
    )
