"""What a set of references is worth. A stream of near-identical values must not count as many."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray, IntArray
from estimation.calibration.pairs import Pairs
from estimation.calibration.techniques import TECHNIQUES

MISFIT_SD = 0.05  # what the features leave unexplained even when the reference is exact
BLOCK_S = 30.0
STREAM_STEP_S = 5.0  # no measurement is made anew this soon after the last
# Readings without times follow each other a beat apart and are no stream, unless there are more than this.
MOST_READINGS = 100
LEAST_WORTH, MOST_WORTH = 10.0, 200.0


@dataclass(frozen=True, eq=False)
class Blocks:
    """References grouped so that each group counts once."""

    number: IntArray  # for each reference, counting up in order of time

    @classmethod
    def of(cls, pairs: Pairs, on_waveform: bool) -> "Blocks":
        """Repeats over one span are a group, and so is each half minute of a stream, by technique."""
        keys = pairs.references[["start_s", "end_s", "technique"]].reset_index(drop=True)
        if on_waveform or len(pairs) > MOST_READINGS:
            streamed = keys.groupby("technique")["start_s"].transform(_in_stream)
            block_s = keys["start_s"] // BLOCK_S * BLOCK_S
            keys = keys.assign(
                start_s=block_s.where(streamed, keys["start_s"]), end_s=keys["end_s"].mask(streamed, 0.0)
            )
        return cls(keys.groupby(list(keys), sort=False).ngroup().to_numpy())

    def mean(self, values: FloatArray) -> FloatArray:
        return np.bincount(self.number, values) / np.bincount(self.number)


def _in_stream(start_s: pd.Series) -> pd.Series:
    distinct_s = np.unique(start_s)
    is_close = np.diff(distinct_s) <= STREAM_STEP_S
    return start_s.isin(np.union1d(distinct_s[:-1][is_close], distinct_s[1:][is_close]))


def stated_variance(techniques: pd.Series) -> FloatArray:
    """Of the logarithm of each reference about the model."""
    precision_pct = np.array([TECHNIQUES[key].precision_pct for key in techniques])
    return (precision_pct / 100) ** 2 + MISFIT_SD**2


def independent_worth(residuals: FloatArray) -> float:
    """How many independent values a series is worth, by the likeness of each residual to the next."""
    count = len(residuals)
    if count <= LEAST_WORTH:
        return count
    power = float(residuals @ residuals)
    likeness = max(float(residuals[1:] @ residuals[:-1]) / power, 0.0) if power > 1e-12 else 1.0
    return float(np.clip(count * (1 - likeness) / (1 + likeness), LEAST_WORTH, MOST_WORTH))
