"""The change in flow between two states, with a 95% interval and a verdict."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from estimation.calibration.calibration import Calibration
from estimation.calibration.cautions import Caution, find_cautions, is_far, law_in_use
from estimation.calibration.doubt import (
    Basis,
    Doubt,
    calibrated_doubt,
    learned_doubt,
    unlearned_doubt,
    ventricular_doubt,
)
from estimation.calibration.law import Law
from estimation.calibration.posterior import Z_95
from estimation.calibration.prior import Prior
from estimation.calibration.skill import Judgement
from estimation.calibration.states import QUANTITIES, Span, State, state_of
from estimation.errors import InputError
from estimation.methods.features import MEAN_PRESSURE, PULSE, RATE


class Verdict(StrEnum):
    ROSE = "rose"
    FELL = "fell"
    UNCLEAR = "unclear"

    @classmethod
    def of(cls, low_pct: float, high_pct: float) -> "Verdict":
        return cls.ROSE if low_pct > 0 else cls.FELL if high_pct < 0 else cls.UNCLEAR


@dataclass(frozen=True)
class Change:
    """A change in percent of the state before, with its 95% interval."""

    quantity: str
    method: str
    pct: float
    low_pct: float
    high_pct: float
    verdict: Verdict  # unclear where the interval holds zero
    cautions: tuple[Caution, ...]
    basis: Basis
    # The interval from the error that subjects share, alone. No number of subjects narrows it.
    shared_low_pct: float
    shared_high_pct: float


def change(
    beats: pd.DataFrame,
    before: Span = (0, 60),
    after: Span = (300, 360),
    quantity: str = "co",
    calibration: Calibration | None = None,
    prior: Prior | None = None,
    *,
    method: str | None = None,
) -> Change:
    """The change in `quantity` ("co", "sv" or "tpr") between two stretches of one recording.

    `before` and `after` are (start, end) in seconds. `method` is by default that of `calibration`, else
    `fused`. With `prior`, from `learn`, an uncalibrated `fused` follows the study's law, and the change by
    any other method is judged by that law. A calibration of `fused` keeps the law that it was made with.
    The interval allows for the model's error and for noise between beats. See docs/changes.md.
    """
    first, second = (
        state_of(beats, span, method=method, calibration=calibration) for span in (before, after)
    )
    return change_between(first, second, quantity, calibration, prior.for_beats(beats) if prior else None)


def change_between(
    before: State,
    after: State,
    quantity: str = "co",
    calibration: Calibration | None = None,
    prior: Prior | None = None,
) -> Change:
    """As `change`, between two states from `states_of`, which may be of different recordings of a subject.

    `calibration` is the one with which both were made. A state names no subject, so give
    `prior.without(subject)`.
    """
    _check(before, after, quantity, calibration)
    law = law_in_use(before, after, calibration, prior)
    cautions = _cautions(before, after, calibration, law, prior)
    if law and before.method == "fused" and calibration is None:
        flow, _ = _by_law(before, after, "co", law)
        estimate, noise = _by_law(before, after, quantity, law)
    else:
        flow, _ = _by_method(before, after, "co")
        estimate, noise = _by_method(before, after, quantity)
    doubt = _doubt(before, after, calibration, law)
    pulse = float(after.logs[PULSE] - before.logs[PULSE])

    def limits_pct(doubt: Doubt, noise_variance: float) -> tuple[float, float]:
        low, high = _limits(doubt, flow, noise_variance)
        # Where the pulse can hide a change, flow may have changed as much as the pulse did.
        if Caution.HIDDEN_FALL in cautions or Caution.COLLAPSE in cautions:
            low = min(low, pulse)
        if Caution.HIDDEN_RISE in cautions:
            high = max(high, pulse)
        below, above = (high - flow, flow - low) if quantity == "tpr" else (flow - low, high - flow)
        return percent(estimate - below), percent(estimate + above)

    low_pct, high_pct = limits_pct(doubt, noise)
    verdict = Verdict.of(low_pct, high_pct)
    shared = limits_pct(doubt.shared(), 0.0)
    return Change(
        quantity, before.method, percent(estimate), low_pct, high_pct, verdict, cautions, doubt.basis, *shared
    )


def percent(log_ratio: float) -> float:
    return 100 * float(np.expm1(log_ratio))


def _limits(doubt: Doubt, flow: float, noise_variance: float) -> tuple[float, float]:
    """The interval of the change in log flow. It spans both the model's change and the method's own."""
    near, far = (
        Z_95 * np.sqrt(variance + noise_variance)
        for variance in (doubt.overshoot_variance, doubt.shortfall_variance)
    )

    def lower(centre: float) -> float:
        if centre <= 0:
            return centre - far
        # Past zero the true change is no longer an overshoot, and the wider doubt holds again.
        return (centre - near) * (1 if centre > near else far / near)

    centres = (doubt.expected, flow)
    return min(lower(centre) for centre in centres), -min(lower(-centre) for centre in centres)


def _doubt(before: State, after: State, calibration: Calibration | None, law: Law | None) -> Doubt:
    if not before.is_arterial:
        return ventricular_doubt(before, after)
    if calibration and calibration.method == "fused" and calibration.posterior:
        return calibrated_doubt(before, after, calibration.posterior)
    return learned_doubt(before, after, law) if law else unlearned_doubt(before, after)


def _by_method(before: State, after: State, quantity: str) -> tuple[float, float]:
    """The log ratio of the two means, and its variance from noise between beats."""
    noise = sum(state.log_variance[quantity] / state.sample_size[quantity] for state in (before, after))
    return float(np.log(after.means[quantity] / before.means[quantity])), noise


def _by_law(before: State, after: State, quantity: str, law: Law) -> tuple[float, float]:
    """The same for a law: SV is flow over rate, and TPR is mean pressure over flow."""
    moves, unit = np.nan_to_num(after.logs - before.logs), np.eye(len(law.slopes))
    sign, other = {"co": (1, 0 * unit[RATE]), "sv": (1, -unit[RATE]), "tpr": (-1, unit[MEAN_PRESSURE])}[
        quantity
    ]
    slopes = sign * law.slopes + other
    first, second = (float(slopes @ state.covariance @ slopes) for state in (before, after))
    # The mean of a log-normal quantity lies half its log variance above the mean of its logarithm.
    estimate = float(sign * law.log_change(moves) + other @ moves) + (second - first) / 2
    return estimate, first / before.sample_size[quantity] + second / after.sample_size[quantity]


def _cautions(
    before: State, after: State, calibration: Calibration | None, law: Law | None, prior: Prior | None
) -> tuple[Caution, ...]:
    found = find_cautions(before.logs, after.logs, calibration, law)
    found[Caution.FAR_FROM_CALIBRATED] |= is_far(before.logs, calibration)
    is_unproven = law is not None and prior is not None and prior.judgement is not Judgement.HELPED
    return (*(caution for caution in found if found[caution]), *([Caution.UNPROVEN_LAW] * is_unproven))


def _check(before: State, after: State, quantity: str, calibration: Calibration | None) -> None:
    if quantity not in QUANTITIES:
        raise InputError(f"There is no quantity “{quantity}”. Choose from: {', '.join(QUANTITIES)}.")
    made_with = (calibration.method if calibration else before.method, calibration is not None)
    if any((state.method, state.is_calibrated) != made_with for state in (before, after)):
        raise InputError("The two states differ in method or calibration. Make both with the one given here.")
    if not np.isfinite(before.means[quantity] + after.means[quantity]):
        raise InputError(
            f"The beats have no {quantity.upper()}, for want of a mean pressure or a rate. Choose CO."
        )
