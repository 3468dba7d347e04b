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


def usable_rows(beats: pd.DataFrame) -> BoolArray:
    if "usable" not in beats:
        return np.ones(len(beats), dtype=bool)
    usable = beats["usable"]
    if usable.dtype == bool:
        return usable.to_numpy()
    return usable.astype(str).str.lower().isin(("true", "1", "1.0")).to_numpy()
