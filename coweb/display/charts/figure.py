"""The look that all figures share. A figure is plain Plotly JSON, far quicker to build than objects."""

import html
import math
import zlib
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from plotly.io.json import to_json_plotly

from estimation.quantities import FLOWS, Unit
from estimation.units import RESISTANCE_IN

Figure = dict[str, Any]
Trace = dict[str, Any]

INK = "#1c2733"
MUTED = "#5a6775"
GRID = "#e8ecf0"
ACCENT = "#0b6385"
FLAGGED = "#c0392b"
# Okabe and Ito's colours, less their yellow, then Paul Tol's: told apart with any colour vision.
PALETTE = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
    "#332288", "#882255", "#999933", "#44aa99", "#aa4499", "#117733",
)  # fmt: skip
_DRUG_COLOURS = {
    "dobutamine": "#d55e00",
    "nitroglycerin": "#009e73",
    "phenylephrine": "#332288",
    "esmolol": "#56b4e9",
    "isoproterenol": "#cc79a7",
    "noradrenaline": "#882255",
    "norepinephrine": "#882255",
    "adrenaline": "#e69f00",
    "epinephrine": "#e69f00",
}
FONT = "Inter, system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"


def label(text: object) -> str:
    """Users' text for Plotly, which would otherwise read tags in it and fill in %{...}."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def drug_colour(drug: str) -> str:
    """The same for a drug in every figure."""
    name = drug.strip().casefold()
    return _DRUG_COLOURS.get(name) or PALETTE[zlib.crc32(name.encode()) % len(PALETTE)]


def see_through(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.lstrip("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def values(numbers: ArrayLike, decimals: int = 3) -> list[float | None]:
    """Rounded to keep a response small, with None where a line should break."""
    rounded = np.round(np.asarray(numbers, dtype=float), decimals)
    return np.where(np.isfinite(rounded), rounded, None).tolist()  # type: ignore[call-overload]


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 8, "font": {"size": 12}},
        "gridcolor": GRID,
        "linecolor": "#aab4be",
        "showline": True,
        "ticks": "outside",
        "ticklen": 4,
        "tickcolor": "#aab4be",
        "zeroline": False,
        "automargin": True,
        **options,
    }


def other_units(unit: str, decimals: int = 0) -> list[Unit]:
    """Those in which values in `unit` can be printed instead, each with the decimals that say as much."""
    factors = RESISTANCE_IN if unit == FLOWS["tpr"].unit else {}
    return [Unit(name, max(decimals - round(math.log10(by)), 0), by) for name, by in factors.items()]


def measuring(unit: str, name: str = "") -> dict[str, Any]:
    """An axis's `meta`: the unit of its values and title, and the factors to others. Axes of one `name` are
    adjusted together.
    """
    factors = {each.name: each.factor for each in other_units(unit)}
    return {"unit": unit, "factors": factors} | ({"name": name} if name else {})


def showing(quantity: str, *methods: str) -> dict[str, str]:
    """A layout's `meta`: the quantity and methods, which name a saved file."""
    return {"about": label(", ".join(filter(None, (quantity, *methods))))}


def spread(points: pd.DataFrame, count: str, decimals: int) -> dict[str, Any]:
    """The `meta` of error bars or a band over subjects: the lower and upper ends of each kind of spread.

    `points` has mean, sd, low, high, and the number of subjects in the column `count`.
    """
    mean, sd, low, high = (points[key].astype(float) for key in ("mean", "sd", "low", "high"))
    sem = sd / np.sqrt(points[count].astype(float))
    kinds = {"interval": (low, high), "sd": (mean - sd, mean + sd), "sem": (mean - sem, mean + sem)}
    return {"spread": {kind: [values(end, decimals) for end in ends] for kind, ends in kinds.items()}}


def figure(traces: list[Trace], height: int = 380, **layout: Any) -> Figure:
    """A trace's `meta={"links": [...]}` gives an address for each point, which a click opens.

    docs/figures.md lists the `meta` by which a figure is adjusted for print.
    """
    return {
        "data": traces,
        "layout": {
            "height": height,
            "font": {"family": FONT, "size": 12, "color": INK},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "colorway": list(PALETTE),
            "margin": {"l": 64, "r": 16, "t": 28, "b": 44},
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "itemwidth": 30},
            "hovermode": "closest",
            "hoverlabel": {"bgcolor": "white", "font": {"family": FONT, "size": 12}, "namelength": -1},
            **layout,
        },
    }


def to_json(drawn: Figure) -> str:
    """Safe inside a <script> element: Plotly's encoder escapes <, > and /."""
    return to_json_plotly(drawn, engine="json")
