"""A linear mixed model with a random intercept for each subject, by REML, with Satterthwaite's df.

A subject's n values split into their mean, of variance σ² + n·τ², and the deviations from it, of variance σ².
The two are independent, so the covariance is diagonal and no matrix is wider than the number of cells.
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np
from scipy import optimize

from estimation.arrays import FloatArray
from estimation.experiments.anova import CONDITION, GROUP, INTERACTION, Effect, f_test
from estimation.experiments.design import Design
from estimation.experiments.notes import Reason, UntestableError
from estimation.experiments.student import is_negligible

_LOG_RATIOS = np.arange(-14.0, 27.0, 2.0)  # of τ² to σ², searched first since REML can have two optima


@dataclass(frozen=True)
class _Strata:
    """The cells' indicators with the value as the last column, split between and within subjects."""

    between: FloatArray  # a row for each subject: √n times its mean
    within: FloatArray  # the sums of squares and products of the deviations
    sizes: FloatArray

    @property
    def df(self) -> float:
        return float(self.sizes.sum()) - (len(self.within) - 1)

    def products(self, between_weights: FloatArray, within_weight: float) -> FloatArray:
        return within_weight * self.within + (self.between.T * between_weights) @ self.between

    def deviance(self, ratio: float) -> float:
        """The REML criterion at τ²/σ², with the means and σ² profiled out."""
        spread = 1 + self.sizes * ratio
        logs = 2 * np.log(np.diag(np.linalg.cholesky(self.products(1 / spread, 1))))
        return float(np.log(spread).sum() + logs[:-1].sum() + self.df * logs[-1])


def mixed_effects(design: Design) -> dict[str, Effect]:
    """Type III F tests, as lmerTest gives them. Every group must have a value in every condition.

    Where no subject has two values there is no intercept to fit, and this is the two-way ANOVA.
    """
    strata, cell_means = _split(design)
    ratio = _fit_ratio(strata) if design.is_within_subjects else 0.0
    weights = 1 / (1 + strata.sizes * ratio)
    products = strata.products(weights, 1)
    covariance = np.linalg.inv(products[:-1, :-1]).astype(float)  # of the means, in units of σ²
    shift = covariance @ products[:-1, -1]
    residual = np.append(-shift, 1)
    variance = float(residual @ products @ residual) / strata.df
    doubt = _variance_doubt(strata, weights, covariance, residual / sqrt(variance)) if ratio else None
    effects = {}
    for name, contrasts in _hypotheses(design.membership.shape[1], len(design.conditions)).items():
        spreads, axes = np.linalg.eigh(contrasts @ covariance @ contrasts.T)
        rows = axes.T @ contrasts
        f = ((rows @ (cell_means + shift)) ** 2 / spreads).mean() / variance
        effects[name] = f_test(f, len(rows), _satterthwaite(rows, spreads, *doubt) if doubt else strata.df)
    return effects


def _split(design: Design) -> tuple[_Strata, FloatArray]:
    """The strata of the values less their cell's mean, which keeps the sums exact, and those means."""
    subject, condition = np.nonzero(design.present)
    values = design.values[subject, condition]
    cell = design.membership.argmax(axis=1)[subject] * len(design.conditions) + condition
    cell_means = np.bincount(cell, values) / np.bincount(cell)
    rows = np.column_stack([np.eye(len(cell_means))[cell], values - cell_means[cell]])
    counts = np.bincount(subject)
    means = np.add.reduceat(rows, np.cumsum(counts) - counts) / counts[:, None]
    deviations = rows - means[subject]
    strata = _Strata(means * np.sqrt(counts)[:, None], deviations.T @ deviations, counts.astype(float))
    error, df = rows[:, -1], strata.df
    if design.is_within_subjects:
        fit, _, rank, _ = np.linalg.lstsq(strata.within[:-1, :-1], strata.within[:-1, -1], rcond=1e-10)
        error, df = deviations @ np.append(-fit, 1), len(values) - len(counts) - int(rank)
    if df < 1:
        raise UntestableError(Reason.TOO_FEW, "Too few subjects share the same conditions for a test.")
    # The second bound is the largest ratio that the fit can resolve.
    if is_negligible(error.std(), values) or error.var() < np.exp(-_LOG_RATIOS[-2]) * rows[:, -1].var():
        raise UntestableError(Reason.NO_VARIANCE, "The subjects respond exactly alike, so there is no test.")
    return strata, cell_means


def _fit_ratio(strata: _Strata) -> float:
    def deviance(log_ratio: float) -> float:
        return strata.deviance(np.exp(log_ratio))

    start = min(_LOG_RATIOS, key=deviance)
    best = optimize.minimize_scalar(deviance, bounds=(start - 2, start + 2), options={"xatol": 1e-7})
    return float(np.exp(best.x)) if best.fun < strata.deviance(0) - 1e-9 else 0.0


def _variance_doubt(
    strata: _Strata, weights: FloatArray, covariance: FloatArray, residual: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The slopes of the means' covariance in τ² and σ², and the covariance of those two.

    The latter inverts the observed information, y'P Vi P Vj P y − tr(P Vi P Vj) / 2, at σ² = 1.
    """
    # The slope of a row's variance in τ² and in σ², between subjects and within.
    slopes = [(strata.sizes, 0.0), (np.ones_like(weights), 1.0)]
    first = [strata.products(weights**2 * between, within) for between, within in slopes]
    moves = [covariance @ each[:-1, :-1] for each in first]
    pulls = [(each @ residual)[:-1] for each in first]
    information = np.empty((2, 2))
    for i, j in np.ndindex(2, 2):
        between, within = slopes[i][0] * slopes[j][0], slopes[i][1] * slopes[j][1]
        second = strata.products(weights**3 * between, within)
        trace = weights**2 @ between + within * (strata.sizes - 1).sum()
        trace += np.trace(moves[i] @ moves[j]) - 2 * (covariance * second[:-1, :-1]).sum()
        information[i, j] = residual @ second @ residual - pulls[i] @ covariance @ pulls[j] - trace / 2
    return np.array(moves) @ covariance, np.linalg.inv(information).astype(float)


def _satterthwaite(rows: FloatArray, spreads: FloatArray, slopes: FloatArray, doubt: FloatArray) -> float:
    """The denominator df of F, from the df of its independent contrasts (Fai and Cornelius)."""
    gradients = ((rows @ slopes) * rows).sum(axis=2)
    dfs = 2 * spreads**2 / ((doubt @ gradients) * gradients).sum(axis=0)
    if np.ptp(dfs) < 1e-8:
        return float(dfs.mean())
    if dfs.min() <= 2:
        return 2.0
    expected = (dfs / (dfs - 2)).sum()
    return float(2 * expected / (expected - len(dfs)))


def _hypotheses(groups: int, conditions: int) -> dict[str, FloatArray]:
    """Contrasts of the cell means, each level against the first, with equal weights over the other factor."""
    by_group, by_condition = (np.eye(levels)[1:] - np.eye(levels)[0] for levels in (groups, conditions))
    hypotheses = {
        CONDITION: np.kron(np.full((1, groups), 1 / groups), by_condition),
        GROUP: np.kron(by_group, np.full((1, conditions), 1 / conditions)),
        INTERACTION: np.kron(by_group, by_condition),
    }
    return {name: np.asarray(rows, dtype=float) for name, rows in hypotheses.items() if len(rows)}
