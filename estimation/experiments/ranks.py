"""Rank tests. As in R, Wilcoxon's are exact under 50 values without ties, and otherwise normal."""

from functools import lru_cache
from math import nan, sqrt

import numpy as np
from scipy import special

from estimation.arrays import FloatArray
from estimation.experiments.anova import Effect
from estimation.experiments.notes import Reason, UntestableError
from estimation.experiments.student import Difference, one_sample_t, welch_t

_EXACT_BELOW = 50


def signed_rank(changes: FloatArray, source: FloatArray) -> Difference:
    """Wilcoxon's signed-rank test, with the Hodges-Lehmann estimate of the change."""
    if (untestable := one_sample_t(changes, source)).note:
        return untestable
    moved = changes[changes != 0]
    n, (ranks, ties) = len(moved), midranks(np.abs(moved))
    counts = None
    if n < _EXACT_BELOW and not ties and n == len(changes):
        counts = np.ones(1)
        for rank in range(1, n + 1):
            counts = np.pad(counts, (0, rank)) + np.pad(counts, (rank, 0))
    statistic = float(ranks[moved > 0].sum())
    p = _p_value(statistic, n * (n + 1) // 2, _signed_rank_sd(n, ties), counts)
    # A change of zero has no sign, but it does belong in the estimate.
    walsh_averages = np.add.outer(changes, changes)[np.triu_indices(len(changes))] / 2
    sd = _signed_rank_sd(len(changes), 0)
    return _hodges_lehmann(Difference(len(changes), p=p, statistic=statistic), walsh_averages, sd, counts)


def rank_sum(values: FloatArray, reference: FloatArray, source: FloatArray) -> Difference:
    """The Mann-Whitney test, with the Hodges-Lehmann estimate of the shift."""
    if (untestable := welch_t(values, reference, source)).note:
        return untestable._replace(difference=_median_shift(values, reference))
    m, n = len(values), len(reference)
    ranks, ties = midranks(np.concatenate([values, reference]))
    counts = _rank_sum_counts(m, n) if max(m, n) < _EXACT_BELOW and not ties else None
    statistic = float(ranks[:m].sum()) - m * (m + 1) / 2
    sd = sqrt(m * n / 12 * (m + n + 1 - ties / ((m + n) * (m + n - 1))))
    test = Difference(m + n, p=_p_value(statistic, m * n, sd, counts), statistic=statistic)
    return _hodges_lehmann(test, np.subtract.outer(values, reference).ravel(), sd, counts)


def friedman(values: FloatArray) -> Effect:
    """Friedman's test of complete subjects by conditions; for two conditions, the signed-rank test."""
    subjects, conditions = values.shape
    if subjects < 2:
        raise UntestableError(Reason.TOO_FEW, "A rank test needs two or more subjects with every condition.")
    if conditions == 2:
        return _as_effect(signed_rank(values[:, 1] - values[:, 0], values))
    ranks = np.array([midranks(row)[0] for row in values]) - (conditions + 1) / 2
    return _chi_squared((ranks.sum(axis=0) ** 2).sum(), (ranks**2).sum() / (conditions - 1), conditions - 1)


def kruskal_wallis(samples: list[FloatArray]) -> Effect:
    """The Kruskal-Wallis test of independent samples; for two, the Mann-Whitney test."""
    sizes, pooled = np.array([len(sample) for sample in samples]), np.concatenate(samples)
    if sizes.min() < 2:
        raise UntestableError(Reason.TOO_FEW, "A rank test needs two or more subjects in every sample.")
    if len(samples) == 2:
        return _as_effect(rank_sum(samples[1], samples[0], pooled))
    ranks = midranks(pooled)[0] - (len(pooled) + 1) / 2
    sums = np.add.reduceat(ranks, np.cumsum(sizes) - sizes)
    return _chi_squared((sums**2 / sizes).sum(), ranks.var(ddof=1), len(samples) - 1)


def midranks(values: FloatArray) -> tuple[FloatArray, float]:
    """Ranks from 1, shared among equals, and the sum of t³ − t over the ties."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[place], float((counts**3 - counts).sum())


def _signed_rank_sd(n: int, ties: float) -> float:
    return sqrt(n * (n + 1) * (2 * n + 1) / 24 - ties / 48)


def _median_shift(values: FloatArray, reference: FloatArray) -> float:
    shifts = np.subtract.outer(values, reference)
    return float(np.median(shifts)) if shifts.size else nan


@lru_cache(maxsize=64)
def _rank_sum_counts(m: int, n: int) -> FloatArray:
    """The ways to each value of U: the Gaussian binomial coefficient, in whole numbers to stay exact."""
    counts = np.array([1] + [0] * (m * n), dtype=object)
    for i in range(1, m + 1):
        counts[n + i :] = counts[n + i :] - counts[: -(n + i)]
        for start in range(i):
            counts[start::i] = np.cumsum(counts[start::i])
    return counts.astype(float)


def _p_value(statistic: float, most: int, sd: float, counts: FloatArray | None) -> float:
    nearer = min(statistic, most - statistic)
    if counts is None:
        return min(1.0, 2 * float(special.ndtr((nearer + 0.5 - most / 2) / sd)))
    return min(1.0, 2 * float(counts[: int(nearer) + 1].sum() / counts.sum()))


def _hodges_lehmann(test: Difference, shifts: FloatArray, sd: float, counts: FloatArray | None) -> Difference:
    """`test` with the median of the shifts, and the range of them that it would not reject."""
    shifts = np.sort(shifts)
    if counts is None:
        outside = int(np.ceil(len(shifts) / 2 - 0.5 + special.ndtri(0.025) * sd))
    else:
        outside = int(np.searchsorted(np.cumsum(counts) / counts.sum(), 0.025))
    test = test._replace(difference=float(np.median(shifts)))
    if outside < 1:
        return test._replace(note="Ranks of so few subjects give no 95% interval.")
    return test._replace(low=float(shifts[outside - 1]), high=float(shifts[-outside]))


def _as_effect(test: Difference) -> Effect:
    if np.isnan(test.p):
        raise UntestableError(Reason.NO_VARIANCE, test.note)
    return Effect(test.statistic, nan, nan, test.p)


def _chi_squared(squares: float, variance: float, df: int) -> Effect:
    if variance == 0:
        raise UntestableError(Reason.NO_VARIANCE, "The values are all tied, so they cannot be ranked.")
    return Effect(float(squares / variance), df, nan, float(special.chdtrc(df, squares / variance)))
