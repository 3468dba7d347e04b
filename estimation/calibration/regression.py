"""Bayesian linear regression with a flat intercept, a mixture prior on the slopes and an unknown noise scale.

Given the mixture's component and the noise scale, the posterior is Gaussian and in closed form. Both are
summed over, so the cost does not grow with the observations beyond one pass.
"""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import FloatArray

# The true noise as a multiple of the stated one. Its logarithm has a Student prior, whose heavy tails let a
# few exact references, or a few wild ones, speak for themselves.
NOISE_SCALES = np.geomspace(0.05, 10, 31)
SCALE_WIDTH, _SCALE_DEGREES = 0.45, 3


def log_scale_prior(width: float = SCALE_WIDTH) -> FloatArray:
    """The log density of each of `NOISE_SCALES`, up to a constant."""
    return -(_SCALE_DEGREES + 1) / 2 * np.log1p((np.log(NOISE_SCALES) / width) ** 2 / _SCALE_DEGREES)


@dataclass(frozen=True, eq=False)
class SlopePrior:
    """A mixture of Gaussians that share one covariance."""

    means: FloatArray  # component × slope
    weights: FloatArray  # all above zero, summing to one
    sd: FloatArray
    correlation: FloatArray | None = None  # None for independent slopes

    @classmethod
    def gaussian(cls, mean: FloatArray, covariance: FloatArray) -> "SlopePrior":
        sd = np.sqrt(np.diag(covariance))
        return cls(mean[None, :], np.ones(1), sd, covariance / np.outer(sd, sd))

    @property
    def root(self) -> FloatArray:
        """The Cholesky factor of a component's covariance."""
        if self.correlation is None:
            return np.diag(self.sd)
        return self.sd[:, None] * np.linalg.cholesky(self.correlation)

    @property
    def mean(self) -> FloatArray:
        return self.weights @ self.means

    @property
    def variance(self) -> FloatArray:
        return self.sd**2 + self.weights @ (self.means - self.mean) ** 2


@dataclass(frozen=True, eq=False)
class Fit:
    centre: FloatArray  # the weighted mean of x
    level: float  # y at the centre
    level_variance: float
    slopes: FloatArray
    covariance: FloatArray
    weights: FloatArray  # of the prior's components, after the data
    noise_variance: float  # of one observation of the mean precision

    def residuals(self, x: FloatArray, y: FloatArray) -> FloatArray:
        return y - self.level - (x - self.centre) @ self.slopes


def regress(
    x: FloatArray,
    y: FloatArray,
    variance: FloatArray,
    prior: SlopePrior,
    sample_size: float,
    scale_width: float = SCALE_WIDTH,
) -> Fit:
    """The posterior of a line through y against x.

    Each y has about the stated variance, to within `scale_width` in the logarithm of its SD, and together
    they have the effective `sample_size`.
    """
    precision = sample_size / len(y) / variance
    centre, level = np.average(x, axis=0, weights=precision), float(np.average(y, weights=precision))
    # Scaled so that the prior and the stated noise are both white.
    design = (x - centre) @ prior.root * np.sqrt(precision)[:, None]
    misses = ((y - level) - prior.means @ (x - centre).T) * np.sqrt(precision)  # component × observation
    spread, axes = np.linalg.eigh(design.T @ design)
    pull = (misses @ design @ axes)[:, None, :]  # component × 1 × axis

    scale2 = NOISE_SCALES**2
    stiffness = np.maximum(spread, 0) + scale2[:, None]  # scale × axis
    shift = pull / stiffness  # component × scale × axis
    unexplained = (misses**2).sum(axis=1)[:, None] - (shift * pull).sum(axis=2)
    log_evidence = -0.5 * (
        unexplained / scale2
        + np.log(stiffness / scale2[:, None]).sum(axis=1)
        + (sample_size - 1) * np.log(scale2)
    )
    log_belief = log_evidence + log_scale_prior(scale_width) + np.log(prior.weights)[:, None]
    belief = np.exp(log_belief - log_belief.max())
    belief /= belief.sum()

    to_slopes = prior.root @ axes
    candidates = prior.means[:, None, :] + shift @ to_slopes.T
    slopes = np.einsum("cs,csk->k", belief, candidates)
    between = np.einsum("cs,csj,csk->jk", belief, candidates - slopes, candidates - slopes)
    scale_belief = belief.sum(axis=0)
    within = (to_slopes * (scale_belief @ (scale2[:, None] / stiffness))) @ to_slopes.T
    level_variance = float(scale_belief @ scale2 / precision.sum())
    noise_variance = level_variance * sample_size
    return Fit(centre, level, level_variance, slopes, between + within, belief.sum(axis=1), noise_variance)
