"""References as observations for a regression. A stream of near-identical values must not count as many."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray, IntArray
from estimation.calibration.columns import numbers, positive
from estimation.calibration.pairs import Pairs
from estimation.calibration.techniques import TECHNIQUES
from estimation.methods.features import log_features

MISFIT_SD = 0.05  # what the features leave unexplained even when the reference is exact
BLOCK_S = 30.0
STREAM_STEP_S = 5.0  # no measurement is made anew this soon after the last
# Readings without times follow each other a beat apart and are no stream, unless there are more than this.
MOST_READINGS = 100
LEAST_SAMPLE_SIZE, MOST_SAMPLE_SIZE = 10.0, 200.0
PACE_TOLERANCE = 0.01  # of a period, between the end of one beat and the onset of the next


@dataclass(frozen=True, eq=False)
class Blocks:
    """References grouped so that each group counts once."""

    number: IntArray  # for each reference, counting up in order of time

    @classmethod
    def of(cls, pairs: Pairs) -> "Blocks":
        """Repeats over one span are a group, and so is each half minute of a stream, by technique."""
        keys = pairs.references[["start_s", "end_s", "technique"]].reset_index(drop=True)
        if len(pairs) > MOST_READINGS or _is_continuous(pairs.beats):
            streamed = keys.groupby("technique")["start_s"].transform(_in_stream)
            block_s = keys["start_s"] // BLOCK_S * BLOCK_S
            keys = keys.assign(
                start_s=block_s.where(streamed, keys["start_s"]), end_s=keys["end_s"].mask(streamed, 0.0)
            )
        return cls(keys.groupby(list(keys), sort=False).ngroup().to_numpy())

    def mean(self, values: FloatArray) -> FloatArray:
        return np.bincount(self.number, values) / np.bincount(self.number)


def reference_states(pairs: Pairs) -> FloatArray:
    """The mean log features of each reference's beats; NaN for a feature that they all lack."""
    return np.column_stack([pairs.spans.of(logs) for logs in log_features(pairs.beats).T])


def _is_continuous(beats: pd.DataFrame) -> bool:
    """Whether the rows are successive beats with an end of systole, as those of a waveform are.

    Ejection time alone does not tell, since a table of separate readings may have it too.
    """
    if len(beats) < 2 or np.isnan(positive(beats, "end_systole_s")).all():
        return False
    if "segment" in beats and beats["segment"].is_unique:
        return False
    if len(beats) > MOST_READINGS:
        return True
    order = np.argsort(onset_s := numbers(beats, "onset_s"))
    pace = np.diff(onset_s[order]) * positive(beats, "hr_bpm")[order][:-1] / 60
    return bool(np.mean(np.abs(pace - 1) < PACE_TOLERANCE) > 0.5)


def _in_stream(start_s: pd.Series) -> pd.Series:
    distinct_s = np.unique(start_s)
    is_close = np.diff(distinct_s) <= STREAM_STEP_S
    return start_s.isin(np.union1d(distinct_s[:-1][is_close], distinct_s[1:][is_close]))


def stated_variance(techniques: pd.Series) -> FloatArray:
    """The variance of each reference's logarithm about the model, going by its technique."""
    precision_pct = np.array([TECHNIQUES[key].precision_pct for key in techniques])
    return (precision_pct / 100) ** 2 + MISFIT_SD**2


def effective_sample_size(residuals: FloatArray) -> float:
    """The effective sample size of an AR(1) series with a mean of zero. A constant series counts as one."""
    power = float(residuals @ residuals)
    correlation = max(float(residuals[1:] @ residuals[:-1]) / power, 0.0) if power > 1e-12 else 1.0
    return max(len(residuals) * (1 - correlation) / (1 + correlation), 1.0)


def independent_references(residuals: FloatArray) -> float:
    """The effective sample size of references, within limits. A few are too few to show a correlation."""
    if len(residuals) <= LEAST_SAMPLE_SIZE:
        return len(residuals)
    return float(np.clip(effective_sample_size(residuals), LEAST_SAMPLE_SIZE, MOST_SAMPLE_SIZE))
