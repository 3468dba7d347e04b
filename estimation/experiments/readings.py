"""References around an event, such as a monitor's readings. Each counts at the middle of its span."""

from math import nan

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray
from estimation.calibration.changes import percent
from estimation.calibration.evidence import effective_sample_size
from estimation.calibration.posterior import Z_95
from estimation.calibration.references import beat_spans
from estimation.calibration.states import Span

_FEWEST_READINGS = 3  # in each window, for their scatter to give an interval


def middles_s(tidy: pd.DataFrame) -> FloatArray:
    return (tidy["start_s"].to_numpy() + tidy["end_s"].to_numpy()) / 2


def readings_on_beats(beats: pd.DataFrame, tidy: pd.DataFrame, column: str) -> FloatArray:
    """For each beat, the nearest of the tidy references, or NaN if the beat lies outside its span."""
    tidy = tidy[tidy[column].notna()]
    if tidy.empty:
        return np.full(len(beats), nan)
    tidy = tidy.iloc[np.argsort(middles_s(tidy), kind="stable")]
    onset_s, middle_s, (start_s, end_s) = beats["onset_s"].to_numpy(), middles_s(tidy), beat_spans(tidy)
    nearest = np.searchsorted((middle_s[1:] + middle_s[:-1]) / 2, onset_s)
    is_held = (start_s[nearest] <= onset_s) & (onset_s < end_s[nearest])
    return np.where(is_held, tidy[column].to_numpy()[nearest], nan)


def scatter_interval(
    times_s: FloatArray, values: FloatArray, before: Span, after: Span, change_pct: float
) -> tuple[float, float]:
    """The 95% interval of a measured change, from the scatter of the readings alone. NaN for too few.

    Readings are in order of time, and count by the effective sample size of an AR(1) series.
    """
    variance = 0.0
    for start_s, end_s in (before, after):
        logs = np.log(values[(times_s >= start_s) & (times_s < end_s) & (values > 0)])
        if len(logs) < _FEWEST_READINGS:
            return nan, nan
        variance += logs.var(ddof=1) / effective_sample_size(logs - logs.mean())
    centre, half = np.log1p(change_pct / 100), Z_95 * np.sqrt(variance)
    return percent(centre - half), percent(centre + half)
