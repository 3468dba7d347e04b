"""Student's and Welch's t, and Holm's adjustment."""

from math import nan, sqrt
from typing import NamedTuple

import numpy as np
from scipy import special

from estimation.arrays import FloatArray

_ROUNDING = 1e-9  # a spread this small beside the values comes from arithmetic alone


class Difference(NamedTuple):
    """An effect with its 95% interval and its two-sided test. `note` explains whatever is NaN."""

    n: int
    difference: float = nan
    low: float = nan
    high: float = nan
    p: float = nan
    statistic: float = nan
    df: float = nan
    note: str = ""


def is_negligible(spread: float, values: FloatArray) -> bool:
    """Whether a standard deviation is only the rounding of the values that it came from."""
    return bool(spread <= _ROUNDING * np.nanmax(np.abs(values)))


def half_width(standard_error: float, df: float) -> float:
    """Half of the 95% interval."""
    return float(special.stdtrit(df, 0.975)) * standard_error


def one_sample_t(changes: FloatArray, source: FloatArray) -> Difference:
    """The mean change against zero, which is the paired t test. `source` holds what was subtracted."""
    n = len(changes)
    if n == 0:
        return Difference(0, note="No subject has both values.")
    mean = float(changes.mean())
    if n == 1:
        return Difference(1, mean, note="One subject gives no interval or test.")
    sd = float(changes.std(ddof=1))
    if is_negligible(sd, source):
        return Difference(n, mean, note="The change is the same in every subject, so it cannot be tested.")
    return t_test(n, mean, sd / sqrt(n), n - 1)


def welch_t(values: FloatArray, reference: FloatArray, source: FloatArray) -> Difference:
    """The difference between the means of two independent samples, whose variances may differ."""
    sizes = np.array([len(values), len(reference)])
    n = int(sizes.sum())
    if sizes.min() == 0:
        return Difference(n, note="One side has no subject with a value.")
    difference = float(values.mean() - reference.mean())
    if sizes.min() == 1:
        return Difference(n, difference, note="A test needs two or more subjects on each side.")
    variances = np.array([values.var(ddof=1), reference.var(ddof=1)]) / sizes
    if is_negligible(sqrt(variances.sum()), source):
        return Difference(n, difference, note="The subjects on each side do not differ, so there is no test.")
    return t_test(n, difference, sqrt(variances.sum()), welch_df(variances, sizes - 1))


def welch_df(variances: FloatArray, dfs: FloatArray) -> float:
    """The degrees of freedom of a sum of independent variances."""
    return float(variances.sum() ** 2 / (variances**2 / dfs).sum())


def t_test(n: int, difference: float, standard_error: float, df: float) -> Difference:
    t, half = difference / standard_error, half_width(standard_error, df)
    p = float(2 * special.stdtr(df, -abs(t)))
    return Difference(n, difference, difference - half, difference + half, p, t, float(df))


def holm(p: FloatArray) -> FloatArray:
    """Holm's step-down adjustment. A test that was not made (NaN) does not count."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    adjusted = np.full(len(p), nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted
