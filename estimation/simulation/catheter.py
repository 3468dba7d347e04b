"""A fluid-filled catheter and its transducer, as a second-order system."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from estimation.arrays import FloatArray, Samples

BAG_MMHG = 300.0


@dataclass(frozen=True)
class Line:
    """The line from `start_s` on, until a later `Line` takes over, as when a clot or bubble forms."""

    natural_hz: float
    damping: float
    start_s: float = 0.0


@dataclass(frozen=True)
class Flush:
    """A fast flush: the line is opened to the pressure bag and snapped shut."""

    start_s: float
    duration_s: float = 1.0
    valve_s: float = 0.008  # the time that the flush valve takes to open, and to shut


def through_catheter(pressure_mmhg: Samples, rate_hz: float, natural_hz: float, damping: float) -> FloatArray:
    """What the transducer reads. Exact for a pressure that runs straight from sample to sample."""
    step_rad = 2 * np.pi * natural_hz / rate_hz
    numerator, denominator, _ = signal.cont2discrete(([1.0], [1.0, 2 * damping, 1.0]), step_rad, method="foh")
    start_mmhg = float(pressure_mmhg[0])
    swing = np.asarray(pressure_mmhg, dtype=np.float64) - start_mmhg
    return start_mmhg + signal.lfilter(numerator[0], denominator, swing)


def as_recorded(
    pressure_mmhg: Samples,
    start_s: float,
    rate_hz: float,
    lines: tuple[Line, ...],
    flushes: tuple[Flush, ...],
) -> FloatArray:
    """The pressure after flushes and a line that may change along the way."""
    time_s = start_s + np.arange(len(pressure_mmhg)) / rate_hz
    at_tip = np.array(pressure_mmhg, dtype=np.float64)
    for flush in flushes:
        corners_s = flush.start_s + np.cumsum([0, flush.valve_s, flush.duration_s, flush.valve_s])
        during = slice(*np.searchsorted(time_s, corners_s[[0, -1]]))
        at_tip[during] += np.interp(time_s[during], corners_s, [0, 1, 1, 0]) * (BAG_MMHG - at_tip[during])
    recorded = at_tip.copy()
    for line in sorted(lines, key=lambda line: line.start_s):
        first = np.searchsorted(time_s, line.start_s)
        recorded[first:] = through_catheter(at_tip, rate_hz, line.natural_hz, line.damping)[first:]
    return recorded
