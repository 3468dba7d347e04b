"""The median difference and its 95% range, which assume no distribution (as in Smith et al. 2020)."""

import numpy as np
from scipy import sparse, special

from estimation.agreement.limits import Interval, Limits, usual_limits
from estimation.agreement.pairs import Pairs
from estimation.arrays import FloatArray

QUANTILES = np.array([0.5, 0.025, 0.975])
TAILS = np.array([0.025, 0.975])
RESAMPLES = 2000
SEED = 0  # the same pairs always give the same intervals


def percentile_limits(pairs: Pairs) -> Limits:
    median, lower, upper = np.quantile(pairs.difference, QUANTILES).tolist()
    if pairs.repeated:
        ends = np.quantile(_resample_subjects(pairs), TAILS, axis=0).T
        method = f"Percentile bootstrap of whole subjects, {RESAMPLES} resamples"
    else:
        ends = _exact_bootstrap(np.sort(pairs.difference))
        method = "Exact percentile bootstrap of pairs"
    intervals: list[Interval] = [(low, high) for low, high in ends.tolist()]
    return Limits(
        median,
        usual_limits(pairs).sd,
        lower,
        upper,
        bias_interval=intervals[0],
        lower_interval=intervals[1],
        upper_interval=intervals[2],
        interval_method=method,
    )


def _exact_bootstrap(ordered: FloatArray) -> FloatArray:
    """The rank that a resample's quantile lands on has a beta distribution, so none need be drawn."""
    count = len(ordered)
    rank = (count - 1) * QUANTILES[:, None] + 1
    return ordered[(count * special.betaincinv(rank, count + 1 - rank, TAILS)).astype(int)]


def _resample_subjects(pairs: Pairs) -> FloatArray:
    """The quantiles of each resample, one row each.

    A resample only changes how often each subject counts. So the differences are sorted once and cut into
    blocks, and a rank is found by counting blocks first and then the pairs of one block.
    """
    order = np.argsort(pairs.difference, kind="stable")
    ordered, subject = pairs.difference[order], pairs.subject[order]
    size, subjects = int(np.sqrt(len(pairs))), len(pairs.names)
    in_block = sparse.csr_array((np.ones(len(pairs)), (np.arange(len(pairs)) // size, subject)))
    generator = np.random.default_rng(SEED)
    quantiles = np.empty((RESAMPLES, len(QUANTILES)))
    for resample in quantiles:
        drawn = np.bincount(generator.integers(subjects, size=subjects), minlength=subjects)
        before = np.concatenate([[0], np.cumsum(in_block @ drawn)])
        position = (before[-1] - 1) * QUANTILES
        ranks = np.concatenate([np.floor(position), np.ceil(position)])
        block = np.searchsorted(before, ranks, side="right") - 1
        members = np.minimum(block[:, None] * size + np.arange(size), len(pairs) - 1)
        passed = before[block, None] + np.cumsum(drawn[subject[members]], axis=1) <= ranks[:, None]
        below, above = ordered[block * size + passed.sum(axis=1)].reshape(2, -1)
        resample[:] = below + position % 1 * (above - below)
    return quantiles
