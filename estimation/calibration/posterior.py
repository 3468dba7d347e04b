"""What a subject's references teach about how its flow follows the features of a beat."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray
from estimation.calibration.evidence import Blocks, independent_worth, stated_variance
from estimation.calibration.pairs import Pairs
from estimation.calibration.regression import SlopePrior, regress
from estimation.methods.accounts import ACCOUNTS, Account, prior_weights
from estimation.methods.features import EJECTION, FEATURES, log_features

Z_95 = 1.96
LEAST_SCATTER_SD = 0.02  # however well the references fit
# Beyond the calibrated states, this share of what was learned about a slope's variance is forgotten.
FORGETTING = 0.25
# One published method is a looser guide than the best of several accounts.
SINGLE_METHOD_LOOSENESS = 2.0


@dataclass(frozen=True, eq=False)
class Posterior:
    """A line in the log features: for log flow under `fused`, and for the log factor of any other method.

    Arrays have one element for each of `FEATURES`. It holds all that it needs, so a stored calibration gives
    the same numbers whatever becomes of the prior.
    """

    corrects_raw: bool
    known: FloatArray  # 1 for a feature that the calibration beats had, else 0
    centre: FloatArray
    lowest: FloatArray
    highest: FloatArray
    reach: FloatArray
    level: float
    level_variance: float
    slopes: FloatArray
    covariance: FloatArray
    scatter_variance: float  # of one new reference about the line
    prior_slopes: FloatArray
    prior_variance: FloatArray
    accounts: list[dict[str, Any]]  # name, title, prior_weight and weight
    worth: float  # the number of independent references that the points amount to

    @classmethod
    def of(cls, pairs: Pairs, accounts: Sequence[Account] = ACCOUNTS) -> "Posterior":
        corrects_raw = pairs.method != "fused"
        states = np.column_stack([pairs.spans.of(logs) for logs in log_features(pairs.beats).T])
        known = np.asarray(np.isfinite(states).any(axis=0))
        states[:, ~known] = 0.0
        states = np.where(np.isnan(states), np.nanmean(states, axis=0), states)
        target = np.log(pairs.reference_l_min / (pairs.raw if corrects_raw else 1.0))
        prior, accounts = _prior(() if corrects_raw else accounts, bool(known[EJECTION]))

        blocks = Blocks.of(pairs, on_waveform=bool(known[EJECTION]))
        x, y = np.column_stack([blocks.mean(column) for column in states.T]), blocks.mean(target)
        variance = blocks.mean(stated_variance(pairs.references["technique"]))
        fit = regress(x, y, variance, prior, len(y))
        worth = independent_worth(fit.residuals(x, y))
        fit = fit if worth == len(y) else regress(x, y, variance, prior, worth)

        residuals = fit.residuals(states, target)
        within_blocks = float(np.mean((residuals - blocks.mean(residuals)[blocks.number]) ** 2))
        return cls(
            corrects_raw=corrects_raw,
            known=known.astype(float),
            centre=fit.centre,
            lowest=states.min(axis=0),
            highest=states.max(axis=0),
            reach=np.array([feature.reach for feature in FEATURES]),
            level=fit.level,
            level_variance=fit.level_variance,
            slopes=fit.slopes,
            covariance=fit.covariance,
            scatter_variance=max(fit.noise_variance + within_blocks, LEAST_SCATTER_SD**2),
            prior_slopes=prior.mean,
            prior_variance=prior.variance,
            accounts=[
                {"name": account.name, "title": account.title, "prior_weight": before, "weight": after}
                for account, before, after in zip(
                    accounts, prior.weights.tolist(), fit.weights.tolist(), strict=False
                )
            ],
            worth=float(worth),
        )

    def states(self, beats: pd.DataFrame) -> FloatArray:
        """The beats' log features. One that they or the calibration beats lack is taken as unchanged."""
        logs = log_features(beats)
        return np.where(np.isfinite(logs) & (self.known > 0), logs, self.centre)

    def state_variance(self, states: FloatArray) -> FloatArray:
        """The part of the uncertainty that comes from being away from the calibrated states."""
        away = states - self.centre
        beyond = states - np.clip(states, self.lowest, self.highest)
        learned = np.maximum(self.prior_variance - np.diag(self.covariance), 0)
        return np.einsum("bk,bk->b", away @ self.covariance, away) + beyond**2 @ (FORGETTING * learned)

    def predict(self, beats: pd.DataFrame, raw: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For each beat, the log of the factor from raw estimate to L/min and the half-width of its band."""
        states = self.states(beats)
        followed = np.clip(states, self.lowest - self.reach, self.highest + self.reach)
        line = self.level + (followed - self.centre) @ self.slopes
        variance = self.scatter_variance + self.level_variance + self.state_variance(states)
        return (line if self.corrects_raw else line - np.log(raw)), Z_95 * np.sqrt(variance)

    def to_dict(self) -> dict[str, Any]:
        return {
            name: value.tolist() if isinstance(value, np.ndarray) else value
            for name, value in vars(self).items()
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Posterior":
        arrays: dict[str, Any] = {
            field.name: np.array(stored[field.name]) for field in fields(cls) if field.type is FloatArray
        }
        return cls(**(stored | arrays))


def _prior(accounts: Sequence[Account], has_ejection: bool) -> tuple[SlopePrior, list[Account]]:
    """The prior, and the accounts behind its components. With none, the raw estimate is the one account."""
    sd = np.array([feature.slope_sd for feature in FEATURES])
    if not accounts:
        return SlopePrior(np.zeros((1, len(sd))), np.ones(1), SINGLE_METHOD_LOOSENESS * sd), []
    weights = prior_weights(accounts, has_ejection)
    held = [account for account, weight in zip(accounts, weights, strict=True) if weight > 0]
    return SlopePrior(
        np.array([account.slopes for account in held], dtype=float), weights[weights > 0], sd
    ), held
