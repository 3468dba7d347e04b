"""What the model expects of the change in log flow between two states, and what it does not know."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from estimation.arrays import FloatArray
from estimation.calibration.law import Law, consensus, log_change, protocol_variance
from estimation.calibration.posterior import PROTOCOL_SD, SINGLE_METHOD_LOOSENESS, Posterior
from estimation.calibration.states import State
from estimation.methods.features import EJECTION, PULSE, RATE, SLOPE_SD

# Of a state's true log flow about the line, in a protocol of which nothing is known: 10% in a change.
UNLEARNED_MISFIT_VARIANCE = 0.1**2 / 2


class Basis(StrEnum):
    """What the interval of a change rests on."""

    NOTHING_LEARNED = "nothing_learned"
    OWN_REFERENCES = "own_references"
    STUDY_LAW = "study_law"  # which the subject's own references may have refined


@dataclass(frozen=True)
class Doubt:
    """A change in log flow, with the variances of the model's error in it."""

    basis: Basis
    expected: float
    overshoot_variance: float  # for a true change that is smaller than expected
    shortfall_variance: float  # for one that is greater, as a large one mostly is in life

    def shared(self) -> "Doubt":
        """The part that does not average out over subjects. Without a study's law, that is all of it."""
        if self.basis is not Basis.STUDY_LAW:
            return self
        return replace(self, shortfall_variance=self.overshoot_variance)


def unlearned_doubt(before: State, after: State) -> Doubt:
    """By the consensus of the accounts."""
    has_ejection = bool(np.isfinite(before.logs[EJECTION] + after.logs[EJECTION]))
    moves = np.nan_to_num(after.logs - before.logs)
    slopes, covariance = consensus(has_ejection)
    least = moves**2 @ SLOPE_SD**2 + 2 * UNLEARNED_MISFIT_VARIANCE
    protocol = moves @ covariance @ moves + protocol_variance(moves, PROTOCOL_SD[has_ejection])
    return Doubt(Basis.NOTHING_LEARNED, float(log_change(moves, slopes)), least, least + protocol)


def learned_doubt(before: State, after: State, law: Law) -> Doubt:
    """By a study's law, for a subject with no references of its own."""
    moves = np.nan_to_num(after.logs - before.logs)
    moves[EJECTION] *= law.has_ejection
    variance = float(moves @ law.subject_covariance @ moves) + 2 * law.misfit_variance
    expected = float(law.log_change(moves))
    return Doubt(Basis.STUDY_LAW, expected, _shared_variance(moves, law), variance)


def calibrated_doubt(before: State, after: State, posterior: Posterior) -> Doubt:
    """By a subject's own line, from a calibration of `fused`."""
    states = posterior.states(np.array([before.logs, after.logs]))
    moves, beyond = np.diff(states, axis=0), np.diff(posterior.beyond(states), axis=0)
    expected = float(np.diff(posterior.followed(states) @ posterior.slopes)[0])
    slope_variance, law = float(posterior.slope_variance(moves, beyond)[0]), posterior.law
    misfit = 2 * min(law.misfit_variance if law else UNLEARNED_MISFIT_VARIANCE, posterior.scatter_variance)
    if law:
        variance = slope_variance + misfit
        return Doubt(Basis.STUDY_LAW, expected, min(variance, _shared_variance(moves[0], law)), variance)
    has_ejection = bool(
        posterior.known[EJECTION] and np.isfinite(before.logs[EJECTION] + after.logs[EJECTION])
    )
    return Doubt(
        Basis.OWN_REFERENCES if posterior.effective_sample_size > 1 else Basis.NOTHING_LEARNED,
        expected,
        min(slope_variance, float(moves[0] ** 2 @ SLOPE_SD**2)) + misfit,
        slope_variance + misfit + float(protocol_variance(beyond[0], PROTOCOL_SD[has_ejection])),
    )


def ventricular_doubt(before: State, after: State) -> Doubt:
    """For LV pressure, of which the accounts say nothing: the method's own change, with loose slopes."""
    rate = float(after.logs[RATE] - before.logs[RATE])
    expected = float(np.log(after.means["co"] / before.means["co"]))
    rate_sd, stroke_sd = SINGLE_METHOD_LOOSENESS * SLOPE_SD[[RATE, PULSE]]
    variance = (rate_sd * rate) ** 2 + (stroke_sd * (expected - rate)) ** 2 + 2 * UNLEARNED_MISFIT_VARIANCE
    return Doubt(Basis.NOTHING_LEARNED, expected, variance, variance)


def _shared_variance(moves: FloatArray, law: Law) -> float:
    """The law's own error, and half the misfit, since all subjects go through the same states."""
    return float(moves @ law.covariance @ moves + law.misfit_variance)
