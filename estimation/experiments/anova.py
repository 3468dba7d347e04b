"""Analysis of variance: with repeated measures, and Welch's for independent samples."""

from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from estimation.arrays import FloatArray
from estimation.experiments.design import Design
from estimation.experiments.notes import Reason, UntestableError
from estimation.experiments.student import is_negligible

CONDITION, GROUP, INTERACTION = "condition", "group", "group:condition"


class Effect(NamedTuple):
    statistic: float
    df1: float
    df2: float
    p: float


def f_test(f: float, df1: float, df2: float) -> Effect:
    return Effect(float(f), float(df1), float(df2), float(special.fdtrc(df1, df2, f)))


def within_effects(design: Design) -> dict[str, Effect]:
    """Condition, and group by condition, in a complete design: type III sums, Greenhouse-Geisser."""
    steps = len(design.conditions) - 1
    means, sizes, error, df = _by_group(design, design.values @ linalg.helmert(steps + 1).T)
    if is_negligible(sqrt(np.trace(error) / df), design.values):
        raise UntestableError(
            Reason.NO_VARIANCE, "The subjects change exactly alike, so the conditions cannot be tested."
        )
    corrected = np.trace(error) ** 2 / (error**2).sum()  # epsilon times the steps
    # Type III: every group weighs the same in the effect of condition, whatever its size.
    squares = {CONDITION: ((means.sum(axis=0) ** 2).sum() / (1 / sizes).sum(), 1)}
    if design.has_groups:
        squares[INTERACTION] = (_between(means, sizes), len(sizes) - 1)
    return {
        name: f_test(total / terms / (np.trace(error) / df), corrected * terms, corrected * df)
        for name, (total, terms) in squares.items()
    }


def between_effect(design: Design) -> dict[str, Effect]:
    """Group, from each subject's mean over the conditions of a complete design."""
    means, sizes, error, df = _by_group(design, design.values.mean(axis=1, keepdims=True))
    variance, terms = error.item() / df, len(sizes) - 1
    if is_negligible(sqrt(variance), design.values):
        raise UntestableError(
            Reason.NO_VARIANCE, "The subjects of a group have the same mean, so the groups cannot be tested."
        )
    return {GROUP: f_test(_between(means, sizes) / terms / variance, terms, df)}


def is_spherical(design: Design) -> bool:
    """Whether the subjects with every condition pass Mauchly's test at 5%, or are too few to take it."""
    steps = len(design.conditions) - 1
    design = design.only(design.present.sum(axis=1) > steps, range(steps + 1))
    if steps < 2 or len(design.subjects) - design.membership.shape[1] < steps:
        return True
    _, _, error, df = _by_group(design, design.values @ linalg.helmert(steps + 1).T)
    if is_negligible(sqrt(np.trace(error) / df), design.values):
        return True
    log_w = np.linalg.slogdet(error * steps / np.trace(error)).logabsdet
    chi_squared = -(df - (2 * steps**2 + steps + 2) / (6 * steps)) * log_w
    return bool(chi_squared < special.chdtri(steps * (steps + 1) / 2 - 1, 0.05))


def welch_anova(samples: list[FloatArray]) -> Effect:
    """The means of independent samples, whose variances may differ. For two, F is Welch's t squared."""
    count, sizes = len(samples), np.array([len(sample) for sample in samples])
    if sizes.min() < 2:
        raise UntestableError(Reason.TOO_FEW, "Welch's test needs two or more subjects in every sample.")
    variances = np.array([sample.var(ddof=1) for sample in samples])
    if is_negligible(sqrt(variances.min()), np.concatenate(samples)):
        raise UntestableError(Reason.NO_VARIANCE, "Welch's test needs values that differ in every sample.")
    weights, means = sizes / variances, np.array([[sample.mean()] for sample in samples])
    doubt = ((1 - weights / weights.sum()) ** 2 / (sizes - 1)).sum() / (count**2 - 1)
    f = _between(means, weights) / (count - 1) / (1 + 2 * (count - 2) * doubt)
    return f_test(f, count - 1, 1 / (3 * doubt))


def _by_group(design: Design, scores: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, int]:
    """The groups' means and sizes, and the error's sums of squares and products with its df."""
    member = design.membership.astype(float)
    sizes, df = member.sum(axis=0), member.shape[0] - member.shape[1]
    if df < 1:
        where = " in some group" if design.has_groups else ""
        raise UntestableError(Reason.TOO_FEW, f"A test needs two or more subjects{where}.")
    means = member.T @ scores / sizes[:, None]
    residuals = scores - member @ means
    return means, sizes, residuals.T @ residuals, df


def _between(means: FloatArray, weights: FloatArray) -> float:
    return float(weights @ ((means - weights @ means / weights.sum()) ** 2).sum(axis=1))
