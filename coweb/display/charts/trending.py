"""Whether an estimate follows its reference: the four-quadrant and polar plots."""

from typing import Any

import numpy as np
import pandas as pd

from coweb.display.charts.figure import (
    GRID,
    INK,
    MUTED,
    Figure,
    Trace,
    axis,
    label,
    measuring,
    see_through,
    values,
)
from coweb.display.charts.points import Wording, padded, remark, rule, stamped, subject_traces
from coweb.display.numbers import number
from estimation.agreement import Trending
from estimation.agreement.trends import POLAR_SECTOR_DEG

_ZONE = see_through(MUTED, 0.14)


def four_quadrant(points: pd.DataFrame, trending: Trending, wording: Wording) -> Figure:
    found, (unit, decimals) = trending.four_quadrant, _change_unit(trending, wording)
    far = max(float(points[["reference_change", "estimate_change"]].abs().max(axis=None)), 1.5 * found.zone)
    reach, zone = padded(-far, far), (-found.zone, found.zone)
    text = (
        f"Concordance {number(found.concordance_pct, 0)}% of {found.kept:,}"
        if found.kept
        else "Every change is in the zone"
    )
    hover = f"Reference %{{x:+.{decimals}f}} {unit}<br>Estimate %{{y:+.{decimals}f}} {unit}"
    through_zero = {"range": reach, "zeroline": True, "zerolinecolor": MUTED, "meta": measuring(unit)}
    return stamped(
        subject_traces(points, hover, decimals, x="reference_change", y="estimate_change"),
        wording.stamp,
        xaxis=axis(f"Change in {wording.quantity}: {label(wording.reference)} ({unit})", **through_zero),
        yaxis=axis(f"{label(wording.estimate)}<br>change in {wording.quantity} ({unit})", **through_zero),
        meta=wording.meta,
        shapes=[
            rule(reach, reach, "dot", layer="below"),
            rule(zone, zone) | {"type": "rect", "fillcolor": _ZONE, "line": {"width": 0}, "layer": "below"},
        ],
        annotations=[
            remark(
                f"{text}. Exclusion zone {_amount(found.zone, unit)}", 0, 1, xanchor="left", yanchor="bottom"
            )
        ],
    )


def polar(points: pd.DataFrame, trending: Trending, wording: Wording) -> Figure:
    """The half-circle plot of Critchley et al. 2011, in which falls are folded on to rises."""
    found, (unit, decimals) = trending.polar, _change_unit(trending, wording)
    points = points.assign(size=points["mean_change"].abs())
    far = 1.08 * max(float(points["size"].max()), 1.5 * found.zone) or 1.0
    arc_deg = np.linspace(-90, 90, 37)
    guides = [
        _polar_line(
            [0, *np.full(len(arc_deg), found.zone)], [0, *arc_deg], fill="toself", fillcolor=_ZONE, width=0
        ),
        _polar_line(
            [far, 0, far], [-POLAR_SECTOR_DEG, 0, POLAR_SECTOR_DEG], f"±{POLAR_SECTOR_DEG:g}°", "dot", MUTED
        ),
    ]
    lines = [f"Exclusion zone {_amount(found.zone, unit)}", f"Radius: mean change ({unit})"]
    if found.bias_deg is not None:
        guides.append(_polar_line([0, far], [found.bias_deg] * 2, f"Angular bias {number(found.bias_deg)}°"))
        lines.insert(
            0, f"{number(found.concordance_pct, 0)}% of {found.kept:,} within ±{POLAR_SECTOR_DEG:g}°"
        )
    if found.lower_deg is not None and found.upper_deg is not None:
        name = f"Limits {number(found.lower_deg, 0)}° to {number(found.upper_deg, 0)}°"
        angles_deg = np.clip([found.lower_deg, 0, found.upper_deg], -90, 90)
        guides.append(_polar_line([far, 0, far], angles_deg, name, "dash"))
    hover = f"Mean change %{{r:.{decimals}f}} {unit}<br>Angle %{{theta:.0f}}"
    cloud = [
        trace | {"showlegend": False}
        for trace in subject_traces(points, hover, decimals, r="size", theta="angle_deg")
    ]
    return stamped(
        guides + cloud,
        wording.stamp,
        meta=wording.meta,
        polar={
            "sector": [-90, 90],
            "bgcolor": "white",
            "domain": {"x": [0.3, 1]},
            "radialaxis": {
                "range": [0, far],
                "gridcolor": GRID,
                "angle": 90,
                "tickangle": 90,
                "side": "counterclockwise",
            },
            "angularaxis": {"dtick": 30, "gridcolor": GRID, "linecolor": "#aab4be"},
        },
        annotations=[remark("<br>".join(lines), 0, 1, xanchor="left", yanchor="top")],
        legend={"x": 0, "y": 0, "yanchor": "bottom", "font": {"size": 11}},
        margin={"l": 16, "r": 16, "t": 36, "b": 32},
    )


def _polar_line(
    r: Any,
    theta_deg: Any,
    name: str = "",
    dash: str = "solid",
    colour: str = INK,
    width: float = 1.2,
    **options: Any,
) -> Trace:
    return {
        "type": "scatterpolar",
        "mode": "lines",
        "r": values(r, 6),
        "theta": values(theta_deg),
        "name": name,
        "showlegend": bool(name),
        "hoverinfo": "skip",
        "line": {"color": colour, "width": width, "dash": dash},
        **options,
    }


def _amount(value: float, unit: str) -> str:
    return f"{value:g}%" if unit == "%" else f"{value:g} {unit}"


def _change_unit(trending: Trending, wording: Wording) -> tuple[str, int]:
    return ("%", 1) if trending.percent else (wording.unit, wording.decimals)
