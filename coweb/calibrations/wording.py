"""A calibration record in words."""

from dataclasses import dataclass

from coweb.analyses.references import SOURCES
from coweb.calibrations.models import Calibration
from estimation.calibration import SCHEMES
from estimation.methods import METHODS

# Titles and units by the coefficient's name. {raw} stands for the unit of the method's raw estimate.
_COEFFICIENTS = {
    "compliance_ml_mmhg": ("Compliance C", "mL/mmHg"),
    "z_mmhg_s_ml": ("Impedance Z", "mmHg·s/mL"),
    "gamma1_ml_mmhg": ("γ1", "mL/mmHg"),
    "gamma2_ml_mmhg2": ("γ2", "mL/mmHg²"),
    "co_at_mean_state_l_min": ("CO at the points' mean state", "L/min"),
    "factor_l_min_per_raw": ("Factor", "L/min per {raw}"),
    "intercept_l_min_per_raw": ("Intercept", "L/min per {raw}"),
    "slope_l_min_per_raw_mmhg": ("Slope", "L/min per {raw}, per mmHg"),
    "lowest_map_mmhg": ("Held level below", "mmHg"),
    "highest_map_mmhg": ("Held level above", "mmHg"),
}
_RULES = {"all": "all", "by_hand": "by hand", "first": "the first {count}", "spread": "{count} spread evenly"}


@dataclass(frozen=True)
class Coefficient:
    title: str
    value: str
    unit: str


@dataclass(frozen=True)
class Worded:
    record: Calibration

    @property
    def method(self) -> str:
        return METHODS[self.record.method].title

    @property
    def scheme(self) -> str:
        return SCHEMES[self.record.scheme].title

    @property
    def source(self) -> str:
        return SOURCES[self.record.source].title

    @property
    def rule(self) -> str:
        return _RULES[self.record.choice["rule"]].format(**self.record.choice)

    @property
    def coefficients(self) -> list[Coefficient]:
        """The most telling first. A Bayesian fit's slopes have a table of their own."""
        fitted, raw_unit = self.record.summary["coefficients"], METHODS[self.record.method].raw_unit
        per = "unit" if raw_unit == "arbitrary" else f"({raw_unit})" if "/" in raw_unit else raw_unit
        return [
            Coefficient(title + suffix, f"{fitted[key]:.4g}".replace("-", "−"), unit.format(raw=per))
            for name, (title, unit) in _COEFFICIENTS.items()
            for key, suffix in ((name, ""), (f"last_{name}", " at the last point"))
            if key in fitted
        ]
