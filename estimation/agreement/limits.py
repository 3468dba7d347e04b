"""Bias and limits of agreement for normal differences. Each kind brings intervals of its own."""

from dataclasses import dataclass
from math import hypot, sqrt

import numpy as np
from scipy import special

from estimation.agreement.pairs import Pairs
from estimation.arrays import FloatArray

Z = 1.96
Interval = tuple[float, float]
Component = tuple[float, float]  # a share of the variance, and its degrees of freedom


@dataclass(frozen=True)
class Limits:
    bias: float
    sd: float | None = None
    lower: float | None = None
    upper: float | None = None
    bias_interval: Interval | None = None
    lower_interval: Interval | None = None
    upper_interval: Interval | None = None
    interval_method: str | None = None


def t_interval(centre: float, standard_error: float, freedom: float) -> Interval:
    """The two-sided 95% interval from Student's t."""
    half = float(special.stdtrit(freedom, 0.975)) * standard_error
    return centre - half, centre + half


def plain_limits(pairs: Pairs) -> Limits:
    """Independent pairs (Bland and Altman 1999)."""
    count = len(pairs)
    bias, sd = float(pairs.difference.mean()), float(pairs.difference.std(ddof=1))
    lower, upper = bias - Z * sd, bias + Z * sd
    limit_error = sd * sqrt(1 / count + Z**2 / (2 * (count - 1)))
    return Limits(
        bias,
        sd,
        lower,
        upper,
        bias_interval=t_interval(bias, sd / sqrt(count), count - 1),
        lower_interval=t_interval(lower, limit_error, count - 1),
        upper_interval=t_interval(upper, limit_error, count - 1),
        interval_method="Student's t, with the standard errors of Bland and Altman (1999)",
    )


def changing_value_limits(pairs: Pairs) -> Limits:
    """Repeated pairs while the true value changes (Bland and Altman 2007): ANOVA on subject."""
    counts, total, subjects = pairs.counts, len(pairs), len(pairs.names)
    bias = float(pairs.difference.mean())
    within = _within_variance(pairs, pairs.difference)
    square_between = float(counts @ (pairs.subject_means(pairs.difference) - bias) ** 2) / (subjects - 1)
    square_between = max(square_between, within)  # the variance between subjects cannot be negative
    divisor = float(total**2 - counts @ counts) / ((subjects - 1) * total)
    mean_variances = (square_between - within) / divisor + within / counts
    components: list[Component] = [
        (square_between / divisor, _freedom_between(pairs, mean_variances)),
        ((1 - 1 / divisor) * within, total - subjects),
    ]
    return _pair_weighted_limits(pairs, mean_variances, components)


def constant_value_limits(pairs: Pairs) -> Limits:
    """Repeated pairs of a value that holds still within each subject (Bland and Altman 2007)."""
    subjects = len(pairs.names)
    scale = pairs.subject_means(pairs.scale)[pairs.subject]
    within = [_within_variance(pairs, side * scale) for side in (pairs.estimate, pairs.reference)]
    of_means = float(pairs.subject_means(pairs.difference).var(ddof=1))
    averaged = float(np.mean(1 / pairs.counts))
    mean_variances = max(of_means - averaged * sum(within), 0) + sum(within) / pairs.counts
    components: list[Component] = [(of_means, subjects - 1)]
    components += [((1 - averaged) * variance, len(pairs) - subjects) for variance in within]
    return _pair_weighted_limits(pairs, mean_variances, components)


def mover_limits(pairs: Pairs) -> Limits:
    """Repeated pairs with every subject weighted alike (Zou 2013)."""
    subjects = len(pairs.names)
    means = pairs.subject_means(pairs.difference)
    bias, of_means = float(means.mean()), float(means.var(ddof=1))
    within = (1 - float(np.mean(1 / pairs.counts))) * _within_variance(pairs, pairs.difference)
    bias_error = sqrt(of_means / subjects)
    return _recover_variance(
        bias,
        bias_error,
        [(of_means, subjects - 1), (within, len(pairs) - subjects)],
        t_interval(bias, bias_error, subjects - 1),
        "MOVER (Zou 2013) for the limits; Student's t over subjects for the bias",
    )


def _within_variance(pairs: Pairs, values: FloatArray) -> float:
    return float(np.sum(pairs.within_subjects(values) ** 2)) / (len(pairs) - len(pairs.names))


def _freedom_between(pairs: Pairs, mean_variances: FloatArray) -> float:
    """Satterthwaite's degrees of freedom: below subjects − 1 when a few subjects hold most pairs."""
    if not mean_variances.any():
        return len(pairs.names) - 1
    share = pairs.counts / len(pairs)
    weighted = share * mean_variances / mean_variances.max()
    expected = weighted.sum() - share @ weighted
    return float(expected**2 / (weighted @ weighted - 2 * share @ weighted**2 + (share @ weighted) ** 2))


def _pair_weighted_limits(pairs: Pairs, mean_variances: FloatArray, components: list[Component]) -> Limits:
    """`mean_variances` holds the sampling variance of each subject's mean difference."""
    bias = float(pairs.difference.mean())
    bias_error = sqrt((pairs.counts / len(pairs)) ** 2 @ mean_variances)
    return _recover_variance(
        bias,
        bias_error,
        components,
        t_interval(bias, bias_error, _freedom_between(pairs, mean_variances)),
        "Variance recovery from this method's own mean squares for the limits; "
        "Student's t with Satterthwaite's degrees of freedom for the bias",
    )


def _recover_variance(
    bias: float, bias_error: float, components: list[Component], bias_interval: Interval, method: str
) -> Limits:
    """Join the chi-squared interval of each component, and the error of the bias, in quadrature."""
    shares, freedom = np.array(components).T
    variance = float(shares.sum())
    above, below = (
        float(np.linalg.norm(shares * (freedom / special.chdtri(freedom, upper_tail) - 1)))
        for upper_tail in (0.975, 0.025)
    )
    sd = sqrt(variance)
    outer = Z * hypot(bias_error, sqrt(variance + above) - sd)
    inner = Z * hypot(bias_error, sd - sqrt(variance - below))
    lower, upper = bias - Z * sd, bias + Z * sd
    return Limits(
        bias,
        sd,
        lower,
        upper,
        bias_interval=bias_interval,
        lower_interval=(lower - outer, lower + inner),
        upper_interval=(upper - inner, upper + outer),
        interval_method=method,
    )


def usual_limits(pairs: Pairs) -> Limits:
    """The default: repeated measures when subjects repeat, and only a bias from one pair."""
    if len(pairs) == 1:
        return Limits(float(pairs.difference[0]))
    return changing_value_limits(pairs) if pairs.repeated else plain_limits(pairs)
