"""Reads a beats table that a user may have filtered, joined, shuffled or saved as CSV."""

import numpy as np
import pandas as pd

from estimation.arrays import BoolArray, FloatArray
from estimation.errors import InputError


def numbers(beats: pd.DataFrame, column: str) -> FloatArray:
    if column not in beats:
        raise InputError(f"The beats table has no column {column}. Use the table that the analysis gave.")
    values = beats[column]
    if values.dtype == np.float64:
        return values.to_numpy()
    return pd.to_numeric(values, errors="coerce").to_numpy(dtype=float, na_value=np.nan)


def positive(beats: pd.DataFrame, column: str) -> FloatArray:
    """A column with NaN wherever it is not above zero, and throughout if it is absent."""
    if column not in beats:
        return np.full(len(beats), np.nan)
    values = numbers(beats, column)
    return np.where(np.isfinite(values) & (values > 0), values, np.nan)


def mean_arterial_mmhg(beats: pd.DataFrame) -> FloatArray:
    """For LV beats it is the simulated aortic pressure, since their own mean is the ventricle's."""
    return positive(beats, "modelflow_lv_map_mmhg" if "dpdt_max_mmhg_s" in beats else "map_mmhg")


def usable_rows(beats: pd.DataFrame) -> BoolArray:
    if "usable" not in beats:
        return np.ones(len(beats), dtype=bool)
    usable = beats["usable"]
    if usable.dtype == bool:
        return usable.to_numpy()
    return usable.astype(str).str.lower().isin(("true", "1", "1.0")).to_numpy()


def raw_estimate(beats: pd.DataFrame, method: str) -> FloatArray:
    """A method's uncalibrated flow; NaN for a bad beat, and for one that the method gives no forward flow."""
    if f"{method}_raw" not in beats:
        held = [str(name).removesuffix("_raw") for name in beats if str(name).endswith("_raw")]
        raise InputError(
            f"The beats table has no estimate by “{method}”. It has: {', '.join(held) or 'none'}. "
            "Choose one of these, or analyse again with that method."
        )
    return np.where(usable_rows(beats), positive(beats, f"{method}_raw"), np.nan)
