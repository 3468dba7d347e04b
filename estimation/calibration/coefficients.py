"""A calibration in the terms of its method's own model, with units in the names."""

import numpy as np

from estimation.calibration.gain import Constant, Gain, PressureLine, Steps
from estimation.calibration.posterior import Posterior
from estimation.methods.features import FEATURES

# Their raw estimate is in mmHg/min, so the factor is an arterial compliance.
COMPLIANCE_METHODS = ("parlikar", "static_windkessel")


def gain_coefficients(gain: Gain, method: str) -> dict[str, float]:
    if isinstance(gain, Steps):
        last = gain_coefficients(Constant(gain.factors[-1]), method)
        return {f"last_{name}": value for name, value in last.items()}
    if isinstance(gain, PressureLine):
        return _line(gain, method)
    named = {"factor_l_min_per_raw": gain.factor}
    if method in COMPLIANCE_METHODS:
        named["compliance_ml_mmhg"] = 1000 * gain.factor
    if method == "windkessel3":
        named["z_mmhg_s_ml"] = 1 / (1000 * gain.factor)
    return named


def posterior_coefficients(posterior: Posterior) -> dict[str, float]:
    """The value at the mean of the calibrated states, and the percent that it changes for 1% in a feature."""
    level = "factor_l_min_per_raw" if posterior.corrects_raw else "co_at_mean_state_l_min"
    slopes = zip(FEATURES, posterior.slopes.tolist(), posterior.known, strict=True)
    named = {f"{feature.name}_slope_pct_per_pct": slope for feature, slope, known in slopes if known}
    return {level: float(np.exp(posterior.level)), **named}


def _line(line: PressureLine, method: str) -> dict[str, float]:
    named = {"intercept_l_min_per_raw": line.intercept, "slope_l_min_per_raw_mmhg": line.slope_per_mmhg}
    if method in COMPLIANCE_METHODS:
        named |= {"gamma1_ml_mmhg": 1000 * line.intercept, "gamma2_ml_mmhg2": 1000 * line.slope_per_mmhg}
    return named | {"lowest_map_mmhg": line.lowest_mmhg, "highest_map_mmhg": line.highest_mmhg}
