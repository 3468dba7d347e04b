"""A protocol's law: the slopes of log flow on the log features of a beat, and how well they are known."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from estimation.arrays import FloatArray
from estimation.methods.accounts import ACCOUNTS, prior_weights
from estimation.methods.features import MEAN_PRESSURE, PULSE, RATE, REACH

LEAST_SCATTER_SD = 0.02  # however well the references fit


@dataclass(frozen=True, eq=False)
class Law:
    """What some subjects' references taught about their protocol. Arrays go by `FEATURES`."""

    subjects: int  # how many it was learned from
    has_ejection: bool  # if not, its slope on ejection time is zero
    slopes: FloatArray  # the percent change in flow for 1% in each feature
    covariance: FloatArray  # of `slopes`: an error that all subjects share
    subject_variance: FloatArray  # of one subject's slopes about `slopes`
    noise_scale: float  # the references' scatter, as a multiple of what their techniques state
    misfit_variance: float  # of a state's true log flow about its subject's line
    widest: FloatArray  # the greatest change in each log feature within a visit
    reach: FloatArray  # the greatest change in each log feature that is followed

    @property
    def subject_covariance(self) -> FloatArray:
        """The covariance of the slopes of a subject that it was not learned from."""
        return self.covariance + np.diag(self.subject_variance)

    def log_change(self, moves: FloatArray) -> FloatArray:
        """The change in log flow for changes in the log features. A missing one is taken as none."""
        return log_change(moves, self.slopes, self.reach)

    def to_dict(self) -> dict[str, Any]:
        return {
            name: value.tolist() if isinstance(value, np.ndarray) else value
            for name, value in vars(self).items()
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Law":
        arrays: dict[str, Any] = {
            field.name: np.array(stored[field.name]) for field in fields(cls) if field.type is FloatArray
        }
        return cls(**(stored | arrays))


def log_change(moves: FloatArray, slopes: FloatArray, reach: FloatArray = REACH) -> FloatArray:
    """The change in log flow along `slopes`, following each log feature no further than its reach."""
    return np.clip(np.nan_to_num(moves), -reach, reach) @ slopes


def consensus(has_ejection: bool) -> tuple[FloatArray, FloatArray]:
    """The mean and the covariance of the accounts' slopes: the law of `fused` before anything is learned."""
    weights = prior_weights(ACCOUNTS, has_ejection)
    slopes = np.array([account.slopes for account in ACCOUNTS], dtype=float)
    mean = weights @ slopes
    return mean, (weights * (slopes - mean).T) @ (slopes - mean)


def protocol_variance(moves: FloatArray, slope_sd: FloatArray | float) -> FloatArray:
    """The variance in log flow that an unknown protocol adds to changes in the log features.

    No account lets flow fall as the rate rises, yet it does when the heart is short of blood. So the doubt
    lies along rate over pulse pressure, and along mean pressure.
    """
    return slope_sd**2 * ((moves[..., RATE] - moves[..., PULSE]) ** 2 + moves[..., MEAN_PRESSURE] ** 2)
