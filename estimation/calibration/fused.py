"""The prior consensus behind the `fused` estimate, and the beat features that references can teach."""

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray
from estimation.calibration.columns import positive, usable_rows


def log_features(table: pd.DataFrame) -> pd.DataFrame:
    sap, dap, mean = (positive(table, name) for name in ("sap_mmhg", "dap_mmhg", "map_mmhg"))
    features = {"hr": positive(table, "hr_bpm"), "map": mean, "pulse": sap - dap, "herd": mean - dap}
    return pd.DataFrame(
        {name: np.log(np.where(value > 0, value, np.nan)) for name, value in features.items()}
    )


def fused_raw(table: pd.DataFrame) -> FloatArray:
    """Flow up to a factor, before any reference has been seen; NaN for a bad beat."""
    features = log_features(table).fillna({"map": 0.0})
    raw = np.exp(0.5 * features["hr"] + 0.25 * features["pulse"] + 0.25 * features["herd"]).to_numpy()
    return np.where(usable_rows(table), raw, np.nan)
