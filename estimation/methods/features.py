"""The five features of a beat that `fused` works from. Every beats table has the columns behind them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray
from estimation.methods.columns import numbers, positive


@dataclass(frozen=True)
class Feature:
    name: str
    title: str
    unit: str
    typical: float  # in a resting adult; it sets only the scale of the raw estimate
    slope_sd: float  # how far one subject's slope strays from that of the account it follows
    reach: float  # the slope is followed this far, in log units, beyond the calibrated states


FEATURES = (
    Feature("hr", "Heart rate", "bpm", 70.0, 0.15, 1.0),
    Feature("map", "Mean pressure", "mmHg", 90.0, 0.15, 1.0),
    Feature("pulse", "Pulse pressure", "mmHg", 45.0, 0.15, 1.0),
    # These two vary little, so a great change in either is more likely a fault of the line or of a landmark.
    Feature("ejection", "Rate-corrected ejection time", "s", 0.33, 0.3, 0.3),
    Feature("form", "Form factor", "", 1 / 3, 0.3, 0.3),
)
RATE, MEAN_PRESSURE, PULSE, EJECTION, FORM = range(len(FEATURES))
SLOPE_SD = np.array([feature.slope_sd for feature in FEATURES])
REACH = np.array([feature.reach for feature in FEATURES])


def log_features(table: pd.DataFrame) -> FloatArray:
    """One row for each beat and one column for each of `FEATURES`; NaN where a beat lacks the feature."""
    hr_bpm, map_mmhg = positive(table, "hr_bpm"), positive(table, "map_mmhg")
    sap_mmhg, dap_mmhg = numbers(table, "sap_mmhg"), numbers(table, "dap_mmhg")
    systole_s = (
        numbers(table, "end_systole_s") - numbers(table, "onset_s") if "end_systole_s" in table else np.nan
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        pulse_mmhg = sap_mmhg - dap_mmhg
        ejection_s = systole_s * np.sqrt(hr_bpm / 60)  # Bazett's correction
        form = (map_mmhg - dap_mmhg) / pulse_mmhg
        logs = np.log(np.column_stack([hr_bpm, map_mmhg, pulse_mmhg, ejection_s, form]))
    logs[np.isinf(logs)] = np.nan
    return logs
