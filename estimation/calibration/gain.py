"""The factor that turns a raw estimate into L/min: constant, a line in mean pressure, or steps in time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray
from estimation.calibration.columns import mean_arterial_mmhg, numbers
from estimation.calibration.references import SAME_TIME_S


@dataclass(frozen=True)
class Constant:
    factor: float

    def at(self, beats: pd.DataFrame) -> FloatArray:
        return np.full(len(beats), self.factor)


@dataclass(frozen=True)
class PressureLine:
    """Parlikar et al. 2007, equation 12, held level beyond the pressures for which it is trusted."""

    intercept: float
    slope_per_mmhg: float
    lowest_mmhg: float
    highest_mmhg: float

    def at(self, beats: pd.DataFrame) -> FloatArray:
        map_mmhg = np.clip(mean_arterial_mmhg(beats), self.lowest_mmhg, self.highest_mmhg)
        return self.intercept + self.slope_per_mmhg * map_mmhg


@dataclass(frozen=True)
class Steps:
    """Each factor holds from its time until the next; the first also holds before its time."""

    from_s: list[float]
    factors: list[float]

    def at(self, beats: pd.DataFrame) -> FloatArray:
        return held(self.from_s, self.factors, numbers(beats, "onset_s"))


Gain = Constant | PressureLine | Steps
_KINDS: dict[str, type[Gain]] = {"constant": Constant, "pressure_line": PressureLine, "steps": Steps}


def held(from_s: Any, values: Any, time_s: FloatArray) -> FloatArray:
    """At each time, the latest value to have begun."""
    latest = np.searchsorted(from_s, time_s + SAME_TIME_S, side="right") - 1
    return np.asarray(values, dtype=float)[np.maximum(latest, 0)]


def gain_to_dict(gain: Gain) -> dict[str, Any]:
    return {"kind": next(name for name, kind in _KINDS.items() if isinstance(gain, kind)), **vars(gain)}


def gain_from_dict(stored: dict[str, Any]) -> Gain:
    return _KINDS[stored["kind"]](**{name: value for name, value in stored.items() if name != "kind"})
