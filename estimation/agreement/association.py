"""How the two sides vary together, and whether their difference grows with their size."""

from dataclasses import dataclass
from math import sqrt

import numpy as np
from scipy import special

from estimation.agreement.limits import Interval, t_interval
from estimation.agreement.pairs import ROUNDING, Pairs, is_constant
from estimation.arrays import FloatArray


@dataclass(frozen=True)
class Correlation:
    r: float  # Pearson's, over all pairs
    p_value: float | None  # only for independent pairs
    within_subject_r: float | None  # only for repeated pairs


@dataclass(frozen=True)
class ProportionalBias:
    """The line: difference = intercept + slope × mean of the pair."""

    slope: float
    intercept: float
    slope_interval: Interval | None
    p_value: float | None
    method: str

    @property
    def found(self) -> bool:
        return self.p_value is not None and self.p_value < 0.05


def both_sides_vary(pairs: Pairs) -> bool:
    return len(pairs) >= 3 and not is_constant(pairs.estimate) and not is_constant(pairs.reference)


def correlation(pairs: Pairs) -> Correlation | None:
    if not both_sides_vary(pairs):
        return None
    r = _pearson(pairs.estimate, pairs.reference)
    if pairs.repeated:
        return Correlation(r, None, _within_subject_r(pairs))
    freedom = len(pairs) - 2
    return Correlation(r, two_sided_p(r, sqrt((1 - r**2) / freedom), freedom), None)


def proportional_bias(pairs: Pairs) -> ProportionalBias | None:
    """Regress the difference on the mean (Bland and Altman 1999).

    With one side constant the slope would be ±2 whatever the other did, so there is none.
    """
    if not both_sides_vary(pairs) or is_constant(pairs.mean) or pairs.identical_differences:
        return None
    x, y = pairs.mean - pairs.mean.mean(), pairs.difference - pairs.difference.mean()
    slope = float(x @ y / (x @ x))
    intercept = float(pairs.difference.mean() - slope * pairs.mean.mean())
    if pairs.repeated:
        method, freedom = "Least squares, with a jackknife over subjects", len(pairs.names) - 1
        error = _jackknife_error(pairs, x, y, slope)
    else:
        method, freedom = "Least squares", len(pairs) - 2
        error = sqrt(np.sum((y - slope * x) ** 2) / freedom / (x @ x))
    if error is None:
        return ProportionalBias(slope, intercept, None, None, method)
    interval = t_interval(slope, error, freedom)
    return ProportionalBias(slope, intercept, interval, two_sided_p(slope, error, freedom), method)


def two_sided_p(effect: float, standard_error: float, freedom: float) -> float:
    if standard_error == 0:
        return float(effect == 0)
    return 2 * float(special.stdtr(freedom, -abs(effect) / standard_error))


def _pearson(x: FloatArray, y: FloatArray) -> float:
    return float(np.corrcoef(x, y)[0, 1])


def _within_subject_r(pairs: Pairs) -> float | None:
    """Free of the differences between subjects, which a calibration alone would reproduce."""
    x, y = pairs.within_subjects(pairs.estimate), pairs.within_subjects(pairs.reference)
    too_few = len(pairs) - len(pairs.names) < 2
    if too_few or is_constant(x, size=pairs.estimate) or is_constant(y, size=pairs.reference):
        return None
    return _pearson(x, y)


def _jackknife_error(pairs: Pairs, x: FloatArray, y: FloatArray, slope: float) -> float | None:
    """The slope's standard error, from leaving out one subject at a time."""
    count = len(pairs) - pairs.counts
    sum_x, sum_y, sum_xx, sum_xy = (
        terms.sum() - np.bincount(pairs.subject, terms) for terms in (x, y, x * x, x * y)
    )
    spread = sum_xx - sum_x**2 / count
    if (spread <= ROUNDING * (x @ x)).any():
        return None
    slopes = (sum_xy - sum_x * sum_y / count) / spread
    return sqrt((len(slopes) - 1) * np.mean((slopes - slope) ** 2))
