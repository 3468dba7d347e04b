"""The columns of a beats table that a calibration reads."""

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray
from estimation.beats import rows_are_lv_beats
from estimation.errors import InputError
from estimation.methods.columns import numbers, positive, usable_rows

__all__ = ["mean_arterial_mmhg", "numbers", "positive", "raw_estimate", "usable_rows"]


def mean_arterial_mmhg(beats: pd.DataFrame) -> FloatArray:
    """For LV beats it is the simulated aortic pressure, since their own mean is the ventricle's."""
    return positive(beats, "modelflow_lv_map_mmhg" if rows_are_lv_beats(beats) else "map_mmhg")


def raw_estimate(beats: pd.DataFrame, method: str) -> FloatArray:
    """A method's uncalibrated flow; NaN for a bad beat, and for one that the method gives no forward flow."""
    if f"{method}_raw" not in beats:
        held = [str(name).removesuffix("_raw") for name in beats if str(name).endswith("_raw")]
        raise InputError(
            f"The beats table has no estimate by “{method}”. It has: {', '.join(held) or 'none'}. "
            "Choose one of these, or analyse again with that method."
        )
    return np.where(usable_rows(beats), positive(beats, f"{method}_raw"), np.nan)
