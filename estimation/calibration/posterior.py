"""The posterior of one subject's line: how its flow follows the features of a beat, given its references."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray
from estimation.calibration.evidence import Blocks, independent_references, reference_states, stated_variance
from estimation.calibration.law import LEAST_SCATTER_SD, Law, protocol_variance
from estimation.calibration.pairs import Pairs
from estimation.calibration.prior import Prior
from estimation.calibration.regression import SCALE_WIDTH, SlopePrior, regress
from estimation.methods.accounts import ACCOUNTS, Account, prior_weights
from estimation.methods.features import EJECTION, REACH, SLOPE_SD, log_features

Z_95 = 1.96
# Beyond the calibrated states, this share of what was learned about a slope's variance is forgotten.
FORGETTING = 0.25
# One published method is a looser guide than the best of several accounts.
SINGLE_METHOD_LOOSENESS = 2.0
LEARNED_SCALE_WIDTH = 0.2  # a study has measured the noise that a technique only states
# The SD of the slopes by which a protocol departs from the accounts: without ejection time, and with it.
PROTOCOL_SD = (0.65, 0.25)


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
    effective_sample_size: float  # the number of independent references that the points amount to
    protocol_sd: FloatArray  # without and with ejection time; zero under a law, and in format 1
    law: Law | None = None  # the study's, where that took the place of the accounts

    @classmethod
    def of(
        cls, pairs: Pairs, accounts: Sequence[Account] = ACCOUNTS, learned: Prior | None = None
    ) -> "Posterior":
        corrects_raw = pairs.method != "fused"
        states = reference_states(pairs)
        known = np.asarray(np.isfinite(states).any(axis=0))
        states[:, ~known] = 0.0
        states = np.where(np.isnan(states), np.nanmean(states, axis=0), states)
        target = np.log(pairs.reference_l_min / (pairs.raw if corrects_raw else 1.0))
        law = learned.law(bool(known[EJECTION])) if learned else None
        if law is None:
            prior, accounts = _prior(() if corrects_raw else accounts, bool(known[EJECTION]))
            noise_scale, scale_width = 1.0, SCALE_WIDTH
        else:
            known[EJECTION] = law.has_ejection
            states[:, ~known] = 0.0
            prior, accounts = SlopePrior.gaussian(law.slopes, law.subject_covariance), []
            noise_scale, scale_width = law.noise_scale, LEARNED_SCALE_WIDTH

        blocks = Blocks.of(pairs)
        x, y = np.column_stack([blocks.mean(column) for column in states.T]), blocks.mean(target)
        variance = noise_scale**2 * blocks.mean(stated_variance(pairs.references["technique"]))
        fit = regress(x, y, variance, prior, len(y), scale_width)
        sample_size = independent_references(fit.residuals(x, y))
        fit = fit if sample_size == len(y) else regress(x, y, variance, prior, sample_size, scale_width)

        residuals = fit.residuals(states, target)
        within_blocks = float(np.mean((residuals - blocks.mean(residuals)[blocks.number]) ** 2))
        return cls(
            corrects_raw=corrects_raw,
            known=known.astype(float),
            centre=fit.centre,
            lowest=states.min(axis=0),
            highest=states.max(axis=0),
            reach=REACH,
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
            effective_sample_size=float(sample_size),
            protocol_sd=np.array(PROTOCOL_SD if law is None else (0.0, 0.0)),
            law=law,
        )

    def states(self, logs: FloatArray) -> FloatArray:
        """Log features, in which one that is missing here or in the calibration is taken as unchanged."""
        return np.where(np.isfinite(logs) & (self.known > 0), logs, self.centre)

    def beyond(self, states: FloatArray) -> FloatArray:
        """How far each log feature lies outside the range of the calibrated states, with its sign."""
        return states - np.clip(states, self.lowest, self.highest)

    def followed(self, states: FloatArray) -> FloatArray:
        """The states, held where the line is no longer followed."""
        return np.clip(states, self.lowest - self.reach, self.highest + self.reach)

    def slope_variance(self, away: FloatArray, beyond: FloatArray) -> FloatArray:
        """The variance that the slopes give to moves of `away`, of which `beyond` is past the references."""
        learned = np.maximum(self.prior_variance - np.diag(self.covariance), 0)
        return np.einsum("bk,bk->b", away @ self.covariance, away) + beyond**2 @ (FORGETTING * learned)

    def state_variance(self, logs: FloatArray) -> FloatArray:
        """The part of the uncertainty that comes from log features being away from the calibrated states."""
        states = self.states(logs)
        beyond = self.beyond(states)
        has_ejection = (self.known[EJECTION] > 0) & np.isfinite(logs[:, EJECTION])
        protocol_sd = self.protocol_sd[has_ejection.astype(int)]
        return self.slope_variance(states - self.centre, beyond) + protocol_variance(beyond, protocol_sd)

    def predict(self, beats: pd.DataFrame, raw: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For each beat, the log of the factor from raw estimate to L/min and the half-width of its band."""
        logs = log_features(beats)
        line = self.level + (self.followed(self.states(logs)) - self.centre) @ self.slopes
        variance = self.scatter_variance + self.level_variance + self.state_variance(logs)
        return (line if self.corrects_raw else line - np.log(raw)), Z_95 * np.sqrt(variance)

    def to_dict(self) -> dict[str, Any]:
        stored = {
            name: value.tolist() if isinstance(value, np.ndarray) else value
            for name, value in vars(self).items()
        }
        return stored | {"law": self.law.to_dict() if self.law else None}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Posterior":
        if "worth" in stored:  # format 1
            stored = {"protocol_sd": [0.0, 0.0], "law": None, **stored}
            stored["effective_sample_size"] = stored.pop("worth")
        arrays: dict[str, Any] = {
            field.name: np.array(stored[field.name]) for field in fields(cls) if field.type is FloatArray
        }
        arrays["law"] = Law.from_dict(stored["law"]) if stored["law"] else None
        return cls(**(stored | arrays))


def _prior(accounts: Sequence[Account], has_ejection: bool) -> tuple[SlopePrior, list[Account]]:
    """The prior, and the accounts behind its components. With none, the raw estimate is the one account."""
    sd = SLOPE_SD
    if not accounts:
        return SlopePrior(np.zeros((1, len(sd))), np.ones(1), SINGLE_METHOD_LOOSENESS * sd), []
    weights = prior_weights(accounts, has_ejection)
    held = [account for account, weight in zip(accounts, weights, strict=True) if weight > 0]
    return SlopePrior(
        np.array([account.slopes for account in held], dtype=float), weights[weights > 0], sd
    ), held
