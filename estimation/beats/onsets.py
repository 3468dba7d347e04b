"""Where each beat begins, to a fraction of a sample."""

import numpy as np
from numba import njit

from estimation.arrays import FloatArray, IntArray, Samples
from estimation.beats.smoothing import gaussian, smooth, vertex
from estimation.beats.upstrokes import Upstrokes

SMOOTHING_S = 0.007  # at a time scale of 1
CHORD_LEAD = 0.25  # of a period, before the steepest point


def arterial_onsets(pressure: Samples, rate_hz: float, time_scale: float, upstrokes: Upstrokes) -> FloatArray:
    """The shear transform: the foot lies furthest below a chord from late diastole to the peak.

    NaN where the run begins too late to show the foot.
    """
    weights = gaussian(SMOOTHING_S * time_scale, rate_hz)
    return _feet(pressure, weights, search_starts(upstrokes), upstrokes.steepest, upstrokes.peak)


def search_starts(upstrokes: Upstrokes) -> IntArray:
    """A sample in late diastole before each upstroke, never before the previous peak."""
    lead = np.ceil(CHORD_LEAD * upstrokes.usual_period).astype(np.int64)
    return np.maximum(upstrokes.steepest - lead, np.concatenate(([0], upstrokes.peak))[:-1])


@njit(cache=True)
def _feet(
    pressure: Samples, weights: Samples, start: IntArray, steepest: IntArray, peak: IntArray
) -> FloatArray:
    feet = np.full(len(start), np.nan)
    for beat in range(len(start)):
        # A late systolic peak, or the plateau of a flush, would lay the chord too flat.
        end = min(peak[beat], 2 * steepest[beat] - start[beat])
        sheared = smooth(pressure, start[beat], end + 1, weights)
        slope = (sheared[-1] - sheared[0]) / max(1, len(sheared) - 1)
        foot = 0
        for i in range(len(sheared)):
            sheared[i] -= slope * i
            if sheared[i] < sheared[foot] and start[beat] + i < steepest[beat]:
                foot = i
        if foot > 0 and start[beat] + foot > len(weights) // 2:
            feet[beat] = start[beat] + foot + vertex(sheared[foot - 1], sheared[foot], sheared[foot + 1])
        elif start[beat] > 0:
            feet[beat] = start[beat]
    return feet
