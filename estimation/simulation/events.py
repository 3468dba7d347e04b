"""What is done to the subject. Each event multiplies some of the circulation's settings for a while.

The sizes are plausible, in the direction that physiology dictates. They are not a pharmacological model.
"""

from dataclasses import astuple, dataclass

import numpy as np

from estimation.arrays import FloatArray
from estimation.simulation.body import Body

_BLOOD_ML_KG = 70.0
_FILLING_PER_BLOOD = 2.0  # only part of the blood stretches the veins, so losing a little costs much


@dataclass(frozen=True)
class Effect:
    """Multiples of the resting state. Reflexes are included: a pressor slows the heart."""

    rate: float = 1.0
    contractility: float = 1.0
    resistance: float = 1.0
    filling: float = 1.0
    stiffness: float = 1.0

    def logarithm(self, strength: FloatArray) -> FloatArray:
        """One row for each field and one column for each strength."""
        return np.outer(np.log(astuple(self)), strength)


@dataclass(frozen=True)
class Drug:
    greatest: Effect
    half_effect_ug_kg_min: float
    onset_s: float
    washout_s: float


DRUGS = {
    "dobutamine": Drug(Effect(1.55, 2.4, 0.58, 1.5, 1.05), 6.0, 60, 110),
    "nitroglycerin": Drug(Effect(1.22, 1.05, 0.68, 0.7, 0.8), 2.0, 40, 90),
    "phenylephrine": Drug(Effect(0.75, 1.1, 2.3, 1.1, 1.25), 2.0, 40, 120),
}
TASKS = {
    "standing": Effect(1.2, 1.1, 1.25, 0.74, 1.1),
    "stress": Effect(1.16, 1.25, 0.98, 1.12, 1.1),
    "cold": Effect(1.05, 1.1, 1.22, 1.03, 1.15),
    "exercise": Effect(1.7, 1.8, 0.6, 1.8, 1.1),
}


def _course(time_s: FloatArray, start_s: float, end_s: float, onset_s: float, washout_s: float) -> FloatArray:
    """From 0 towards 1 while something lasts, and back afterwards."""
    risen = 1 - np.exp(-(np.clip(time_s, start_s, end_s) - start_s) / onset_s)
    return risen * np.exp(-np.maximum(time_s - end_s, 0) / washout_s)


@dataclass(frozen=True)
class Infusion:
    """One rate of one drug. Steps of the same drug add up before they act."""

    drug: str
    rate_ug_kg_min: float
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Change:
    """Any effect, such as one of `TASKS`, that sets in and wears off with one time constant."""

    effect: Effect
    start_s: float
    end_s: float = np.inf
    lag_s: float = 8.0
    strength: float = 1.0


@dataclass(frozen=True)
class Fluid:
    """Volume given evenly over a span, or lost when negative, as in bleeding."""

    volume_ml: float
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Pacing:
    """A step of pacing. `synchrony` below 1 weakens the beat, as a poor pacing site does."""

    start_s: float
    end_s: float
    rate_bpm: float
    av_delay_s: float = 0.15
    synchrony: float = 1.0


Event = Infusion | Change | Fluid | Pacing


def combined_logarithm(events: tuple[Event, ...], body: Body, time_s: FloatArray) -> FloatArray:
    """The logarithm of each field of `Effect` through time. Pacing acts through the rhythm instead."""
    total = Effect().logarithm(np.zeros_like(time_s))
    levels: dict[str, FloatArray] = {}
    gained_ml = np.zeros_like(time_s)
    for event in events:
        match event:
            case Infusion(name, rate, start_s, end_s):
                course = _course(time_s, start_s, end_s, DRUGS[name].onset_s, DRUGS[name].washout_s)
                levels[name] = levels.get(name, 0.0) + rate * course
            case Change(effect, start_s, end_s, lag_s, strength):
                total += effect.logarithm(strength * _course(time_s, start_s, end_s, lag_s, lag_s))
            case Fluid(volume_ml, start_s, end_s):
                gained_ml += np.interp(time_s, [start_s, end_s], [0, volume_ml])
    for name, level in levels.items():
        total += DRUGS[name].greatest.logarithm(level / (level + DRUGS[name].half_effect_ug_kg_min))
    gained = gained_ml / (_BLOOD_ML_KG * body.weight_kg)
    total += Effect(filling=np.e).logarithm(_FILLING_PER_BLOOD * gained)
    return total + Effect(rate=2.2, contractility=1.3, resistance=1.4).logarithm(np.maximum(-gained, -0.1))
