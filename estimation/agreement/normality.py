"""The Kolmogorov-Smirnov test against a normal distribution whose mean and SD come from the data.

A fitted curve lies closer to the data than the true one, so the textbook p would be far too large. As
Lilliefors (1967) did, p comes from simulated normal samples that are fitted in the same way.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from estimation.agreement.pairs import Pairs
from estimation.arrays import FloatArray

FEWEST_PAIRS = 5
SIMULATIONS = 4999
LARGEST_SIMULATED = 200  # Stephens's scaling carries the distribution to larger samples


@dataclass(frozen=True)
class Normality:
    statistic: float
    p_value: float  # never below 1 / (SIMULATIONS + 1)
    method: str = "Kolmogorov-Smirnov, with Lilliefors's correction for the estimated mean and SD"

    @property
    def rejected(self) -> bool:
        return self.p_value < 0.05


def normality(pairs: Pairs) -> Normality | None:
    if len(pairs) < FEWEST_PAIRS or pairs.identical_differences:
        return None
    statistic = float(_distance(pairs.difference))
    as_far = np.sum(_by_chance(min(len(pairs), LARGEST_SIMULATED)) >= statistic * _scaling(len(pairs)))
    return Normality(statistic, float(as_far + 1) / (SIMULATIONS + 1))


def _distance(samples: FloatArray) -> FloatArray:
    """The largest gap between each sample's distribution and its fitted normal, along the last axis."""
    count = samples.shape[-1]
    centred = np.sort(samples) - samples.mean(axis=-1, keepdims=True)
    fitted = special.ndtr(centred / samples.std(axis=-1, ddof=1, keepdims=True))
    return np.abs(fitted - (np.arange(count) + 0.5) / count).max(axis=-1) + 0.5 / count


def _scaling(count: int) -> float:
    """Makes the statistic's distribution nearly the same at every sample size (Stephens 1974)."""
    return count**0.5 - 0.01 + 0.85 / count**0.5


@lru_cache(maxsize=LARGEST_SIMULATED)
def _by_chance(count: int) -> FloatArray:
    return _distance(np.random.default_rng(0).standard_normal((SIMULATIONS, count))) * _scaling(count)
