"""The table of quantities. Trends, responses, the API, the command line and the forms follow from it.

To add one, compute its column of the beats, and give it a row in `MEASURED`.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

import pandas as pd

from estimation.arrays import FloatArray
from estimation.species import body_surface_m2, get_species


class Unit(NamedTuple):
    name: str
    decimals: int
    factor: float = 1.0


@dataclass(frozen=True)
class Quantity:
    """A haemodynamic variable, with the unit in which it is shown."""

    key: str  # in addresses and in the API
    title: str
    short: str
    column: str  # of the beats, or for a flow, of a calibration's table
    unit: str
    decimals: int
    factor: float = 1.0  # from the column's unit to `unit`
    _: KW_ONLY
    rodent: Unit | None = None  # of a flow or an index
    is_arterial: bool = False  # in rows of LV beats its column holds something else
    lv_column: str = ""  # what holds it in rows of LV beats that lack `column`
    formula: Callable[[pd.DataFrame], pd.Series] | None = None  # for a column that is not stored
    panel: str = ""  # the key in `PANELS` of the optional panel of Trends that draws it
    is_routine: bool = True  # stands in tables of responses without being asked for

    def for_species(self, species: str) -> "Quantity":
        if self.rodent and get_species(species).is_rodent:
            return replace(
                self, unit=self.rodent.name, decimals=self.rodent.decimals, factor=self.rodent.factor
            )
        return self

    def values(self, beats: pd.DataFrame, site: str | None) -> FloatArray | None:
        """Row for row in `unit`, or None if these beats do not have it. `site` is an artery, or "lv"."""
        if site == "lv" and self.is_arterial:
            return None
        for column in (self.column, self.lv_column) if site == "lv" else (self.column,):
            if column in beats:
                return beats[column].to_numpy(dtype=float) * self.factor
        return self.formula(beats).to_numpy(dtype=float) * self.factor if self.formula else None


class TrendPanel(NamedTuple):
    """An optional panel of Trends. Its quantities share one unit."""

    title: str
    axis: str


def _by_key(*quantities: Quantity) -> dict[str, Quantity]:
    return {quantity.key: quantity for quantity in quantities}


def _pulse_pressure_mmhg(beats: pd.DataFrame) -> pd.Series:
    return beats["sap_mmhg"] - beats["dap_mmhg"]


# fmt: off
# What a method estimates.
FLOWS = _by_key(
    Quantity("co", "Cardiac output", "CO", "co_l_min", "L/min", 2, rodent=Unit("mL/min", 1, 1000)),
    Quantity("sv", "Stroke volume", "SV", "sv_ml", "mL", 1, rodent=Unit("µL", 1, 1000)),
    Quantity("tpr", "Peripheral resistance", "TPR", "tpr_mmhg_s_ml", "mmHg·s/mL", 2,
             rodent=Unit("mmHg·s/mL", 0)),
)

# Flows over body surface area, or in rodents over weight. `index_for` puts the body's size into the factor.
INDICES = _by_key(
    Quantity("ci", "Cardiac index", "CI", "co_l_min", "L/min/m²", 2, rodent=Unit("mL/min/kg", 0, 1000)),
    Quantity("svi", "Stroke volume index", "SVI", "sv_ml", "mL/m²", 1, rodent=Unit("mL/kg", 2)),
)

# What is read from the pressure itself. A ventricle's pressures have keys of their own, so that they are
# never pooled with an artery's.
MEASURED = _by_key(
    Quantity("hr", "Heart rate", "HR", "hr_bpm", "bpm", 1),
    Quantity("sap", "Systolic pressure", "SAP", "sap_mmhg", "mmHg", 1, is_arterial=True),
    Quantity("dap", "Diastolic pressure", "DAP", "dap_mmhg", "mmHg", 1, is_arterial=True),
    Quantity("map", "Mean pressure", "MAP", "map_mmhg", "mmHg", 1, is_arterial=True),
    Quantity("pp", "Pulse pressure", "PP", "pp_mmhg", "mmHg", 1, is_arterial=True,
             formula=_pulse_pressure_mmhg),
    Quantity("ppv", "Pulse pressure variation", "PPV", "ppv_pct", "%", 1, panel="variation",
             is_routine=False),
    Quantity("svv", "Stroke volume variation", "SVV", "svv_pct", "%", 1, panel="variation",
             is_routine=False),
    Quantity("lvp", "Peak LV pressure", "Peak LVP", "lv_peak_mmhg", "mmHg", 1, lv_column="sap_mmhg",
             panel="ventricle"),
    Quantity("edp", "LV end-diastolic pressure", "LVEDP", "edp_mmhg", "mmHg", 1, panel="ventricle"),
    Quantity("dpdt", "LV dP/dt max", "dP/dt max", "dpdt_max_mmhg_s", "mmHg/s", 0, panel="contractility"),
    Quantity("dpdt_min", "LV dP/dt min", "dP/dt min", "dpdt_min_mmhg_s", "mmHg/s", 0, panel="contractility",
             is_routine=False),
    Quantity("tau", "LV relaxation constant", "Tau", "lv_tau_ms", "ms", 1, panel="relaxation"),
    Quantity("tau_free", "LV relaxation constant, free asymptote", "Tau, free", "lv_tau_free_ms", "ms", 1,
             panel="relaxation", is_routine=False),
)
# fmt: on

PANELS = {
    "variation": TrendPanel("Pulse variation", "Variation"),
    "ventricle": TrendPanel("LV peak and end-diastolic pressure", "LV pressure"),
    "contractility": TrendPanel("LV dP/dt", "dP/dt"),
    "relaxation": TrendPanel("LV relaxation", "Tau"),
}


def quantity_for(key: str, species: str) -> Quantity:
    """One of `FLOWS`, in the unit that is usual for the species."""
    return FLOWS[key].for_species(species)


def index_for(
    species: str, weight_kg: float | None, height_cm: float | None, key: str = "ci"
) -> Quantity | None:
    """One of `INDICES` for one body; None when its size is not known."""
    size = weight_kg if get_species(species).is_rodent else body_surface_m2(species, weight_kg, height_cm)
    if size is None or not size > 0:
        return None
    index = INDICES[key].for_species(species)
    return replace(index, factor=index.factor / size)


def measured_in(beats: pd.DataFrame, site: str | None) -> dict[Quantity, FloatArray]:
    """The quantities of `MEASURED` that these beats have, each with its values row for row."""
    return {each: values for each in MEASURED.values() if (values := each.values(beats, site)) is not None}
