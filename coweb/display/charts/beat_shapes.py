"""Single beats side by side, on one pressure axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from coweb.display.charts.figure import INK, Figure, axis, measuring, values
from coweb.display.charts.points import panel_name, stamped
from estimation.arrays import FloatArray
from estimation.methods import METHODS

_GAP_SHARE = 0.02  # of the width
_MARGINS_PX = {"l": 64, "r": 16, "t": 48, "b": 44}
_LINES = {"Measured": {"color": INK}, "Reservoir": {"color": METHODS["windkessel3"].colour, "dash": "dash"}}


@dataclass(frozen=True, eq=False)
class BeatShape:
    title: str
    curves: dict[str, tuple[FloatArray, FloatArray]]  # seconds from the onset, and mmHg


def side_by_side(beats: Sequence[BeatShape], stamp: str) -> Figure:
    width = (1 + _GAP_SHARE) / len(beats)
    traces, titles, layout = [], [], dict[str, Any]()
    for place, beat in enumerate(beats):
        x, left = str(place + 1) if place else "", place * width
        layout[f"xaxis{x}"] = axis(
            "Time (s)",
            domain=[left, min(left + width - _GAP_SHARE, 1)],
            nticks=4,
            anchor="y",
            meta=measuring("s", "time"),
        )
        titles.append(panel_name(f"At {beat.title}", f"x{x}", "y"))
        traces += [
            {
                "type": "scatter",
                "mode": "lines",
                "x": values(time_s, 4),
                "y": values(pressure_mmhg, 1),
                "xaxis": f"x{x}",
                "name": name,
                "legendgroup": name,
                "showlegend": place == 0,
                "line": {"width": 1.5, **_LINES[name]},
                "hovertemplate": "%{y:.1f} mmHg",
            }
            for name, (time_s, pressure_mmhg) in beat.curves.items()
        ]
    return stamped(
        traces, stamp, 320, margin=_MARGINS_PX, yaxis=axis("Pressure (mmHg)"), annotations=titles, **layout
    )
