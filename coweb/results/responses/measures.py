"""What can be averaged over a period: estimates of flow, and measurements of the pulse."""

from dataclasses import dataclass, replace
from functools import lru_cache

from coweb.records.analyses.models import Analysis
from coweb.records.analyses.quantities import Quantity, index_for
from coweb.results.agreement.scope import Scope
from coweb.results.estimates import Scale
from coweb.results.responses.options import NONE, Options
from estimation.methods import METHODS

_HEART_RATE = Quantity("hr", "Heart rate", "HR", "hr_bpm", "bpm", 1)
_ARTERIAL = (
    Quantity("sap", "Systolic pressure", "SAP", "sap_mmhg", "mmHg", 1),
    Quantity("dap", "Diastolic pressure", "DAP", "dap_mmhg", "mmHg", 1),
    Quantity("map", "Mean pressure", "MAP", "map_mmhg", "mmHg", 1),
    Quantity("pp", "Pulse pressure", "PP", "pp_mmhg", "mmHg", 1),
)
# Under keys of their own, so that a ventricle's pressure is never pooled with an artery's.
_VENTRICULAR = (
    Quantity("lvp", "Peak LV pressure", "Peak LVP", "sap_mmhg", "mmHg", 1),
    Quantity("edp", "LV end-diastolic pressure", "LVEDP", "edp_mmhg", "mmHg", 1),
    Quantity("dpdt", "LV dP/dt max", "dP/dt max", "dpdt_max_mmhg_s", "mmHg/s", 0),
)
OF_THE_PULSE = {quantity.key: quantity for quantity in (_HEART_RATE, *_ARTERIAL, *_VENTRICULAR)}


@dataclass(frozen=True)
class Measure:
    quantity: Quantity
    side: str = ""  # the method or source that gives it; empty for a measurement of the pulse
    side_title: str = ""
    is_beside: bool = False
    is_relative: bool = False

    @property
    def key(self) -> str:
        return f"beside_{self.quantity.key}" if self.is_beside else self.quantity.key

    @property
    def role(self) -> str:
        """What tells it from the same quantity beside it."""
        return self.side_title if self.is_beside or not self.side else "Estimate"

    @property
    def title(self) -> str:
        return f"{self.quantity.title}: {self.role}" if self.side else self.quantity.title


def pulse_quantities(analysis: Analysis) -> tuple[Quantity, ...]:
    return (_HEART_RATE, *(_VENTRICULAR if analysis.site == "lv" else _ARTERIAL))


def index_of(analysis: Analysis) -> Quantity | None:
    return _index(analysis.species, analysis.settings["weight_kg"], analysis.settings["height_cm"])


@lru_cache(maxsize=1024)
def _index(species: str, weight_kg: float | None, height_cm: float | None) -> Quantity | None:
    index = index_for(species, weight_kg, height_cm)
    return replace(index, key="ci") if index else None


def measures_in(scope: Scope, options: Options) -> list[Measure]:
    """The method's first, then those of what stands beside it, then those of the pulse."""
    is_relative = options.scale == Scale.RELATIVE
    flows = list(scope.quantities.values())
    if is_relative:
        flows = [replace(quantity, unit="% of baseline", decimals=1) for quantity in flows]
    elif index := next(filter(None, map(index_of, scope.analyses)), None):
        flows.append(index)
    sides = [options.method] if options.beside == NONE else [options.method, options.beside]
    offered = {quantity for analysis in scope.analyses for quantity in pulse_quantities(analysis)}
    return [
        Measure(quantity, side, _title(scope, side, is_relative), side != options.method, is_relative)
        for side in sides
        for quantity in flows
    ] + [Measure(quantity) for quantity in OF_THE_PULSE.values() if quantity in offered]


def _title(scope: Scope, side: str, is_relative: bool) -> str:
    if side not in METHODS:
        return "Reference"
    return METHODS[side].title if is_relative else scope.title(side)
