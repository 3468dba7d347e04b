"""The hierarchical regression behind a law: a linear mixed model with random slopes.

    ln CO = level of the visit + (slopes of the protocol + departure of the subject) · ln features + noise

Levels are free. Given the size of the noise and of the departures, the posterior is Gaussian and in closed
form, and both sizes are summed over on a grid. Subjects add up, so leaving one out is cheap.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import FloatArray
from estimation.calibration.evidence import MISFIT_SD
from estimation.calibration.law import LEAST_SCATTER_SD, Law, consensus
from estimation.calibration.regression import NOISE_SCALES, SlopePrior, log_scale_prior
from estimation.calibration.visits import Visit
from estimation.methods.features import EJECTION, REACH, SLOPE_SD

# The prior SD of a protocol's slopes about the consensus. It is less for ejection time and form factor, which
# vary little and are measured worst, so that a stray landmark does not set the law.
LAW_SD = np.array([0.5, 0.5, 0.5, 0.3, 0.3])
# The SD of a subject's departure is one of these multiples of `SLOPE_SD`, each as likely beforehand.
SPREADS = np.array([0.5, 1.0, 2.0])

_SCALE2 = np.repeat(NOISE_SCALES**2, len(SPREADS))
_SUBJECT_VARIANCE = np.tile(SPREADS**2, len(NOISE_SCALES))[:, None] * SLOPE_SD**2
_LOG_PRIOR = np.repeat(log_scale_prior(), len(SPREADS))


@dataclass(frozen=True, eq=False)
class Likelihood:
    """One subject's Gaussian likelihood of the protocol's shift from the consensus, at each grid point."""

    information: FloatArray  # grid × feature × feature
    score: FloatArray  # grid × feature
    log_constant: FloatArray  # grid
    stated_variance: float  # the mean over its states
    widest: FloatArray

    @classmethod
    def of(cls, visits: Sequence[Visit], has_ejection: bool) -> "Likelihood":
        slopes, _ = consensus(has_ejection)
        loose = SlopePrior.gaussian(slopes, np.diag(LAW_SD**2))
        design, misses, freedom = [], [], 0.0
        for visit in visits:
            size, x = visit.sample_size(loose), np.clip(visit.centred(), -REACH, REACH)
            precision = size / len(visit) / visit.variance
            miss = visit.log_flow - x @ slopes
            design.append((x - np.average(x, axis=0, weights=precision)) * np.sqrt(precision)[:, None])
            misses.append((miss - np.average(miss, weights=precision)) * np.sqrt(precision))
            freedom += size - 1
        x, y = np.vstack(design), np.concatenate(misses)

        # The subject's own departure is integrated out, by the Woodbury identity.
        information, score = x.T @ x / _SCALE2[:, None, None], x.T @ y / _SCALE2[:, None]
        inflation = np.eye(len(slopes)) + information * _SUBJECT_VARIANCE[:, None, :]
        shrunk_score = np.linalg.solve(inflation, score[..., None])[..., 0]
        unexplained = y @ y / _SCALE2 - (score * _SUBJECT_VARIANCE * shrunk_score).sum(axis=1)
        return cls(
            np.linalg.solve(inflation, information),
            shrunk_score,
            -0.5 * (unexplained + np.linalg.slogdet(inflation)[1] + freedom * np.log(_SCALE2)),
            float(np.mean(np.concatenate([visit.variance for visit in visits]))),
            np.max([np.ptp(visit.centred(), axis=0) for visit in visits], axis=0),
        )


def fit_law(subjects: Sequence[Likelihood], has_ejection: bool) -> Law:
    """The posterior mean and covariance of the protocol's slopes, with the scatter about them."""
    information = np.diag(LAW_SD**-2) + np.sum([each.information for each in subjects], axis=0)
    score = np.sum([each.score for each in subjects], axis=0)
    covariances = np.linalg.inv(information)
    shifts = np.einsum("gjk,gk->gj", covariances, score)
    log_belief = _LOG_PRIOR + np.sum([each.log_constant for each in subjects], axis=0)
    log_belief += 0.5 * ((shifts * score).sum(axis=1) - np.linalg.slogdet(information)[1])
    belief = np.exp(log_belief - log_belief.max())
    belief /= belief.sum()

    shift = belief @ shifts
    covariance = np.tensordot(belief, covariances, 1) + (belief * (shifts - shift).T) @ (shifts - shift)
    slopes = consensus(has_ejection)[0] + shift
    slopes[EJECTION] *= has_ejection
    scale2, stated = float(belief @ _SCALE2), float(np.mean([each.stated_variance for each in subjects]))
    # Scatter beyond what the technique explains is the model's own.
    misfit_variance = max(scale2 * stated - (stated - MISFIT_SD**2), scale2 * MISFIT_SD**2)
    return Law(
        subjects=len(subjects),
        has_ejection=has_ejection,
        slopes=slopes,
        covariance=(covariance + covariance.T) / 2,
        subject_variance=belief @ _SUBJECT_VARIANCE,
        noise_scale=scale2**0.5,
        misfit_variance=max(misfit_variance, LEAST_SCATTER_SD**2),
        widest=np.max([each.widest for each in subjects], axis=0),
        reach=REACH,
    )
