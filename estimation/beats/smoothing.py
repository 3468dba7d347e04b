"""Gaussian smoothing of a short span, so that no smoothed copy of a whole recording is ever held."""

import numpy as np
from numba import njit

from estimation.arrays import Samples


def gaussian(sigma_s: float, rate_hz: float) -> Samples:
    """Weights that smooth over the same time at any sampling rate."""
    sigma = sigma_s * rate_hz
    reach = max(1, round(3 * sigma))
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return (weights / weights.sum()).astype(np.float32)


@njit(cache=True, fastmath=True)
def smooth(pressure: Samples, first: int, stop: int, weights: Samples) -> Samples:
    """Smoothed `pressure[first:stop]`. Beyond its ends, the pressure is taken to stay as it is."""
    reach = len(weights) // 2
    smoothed = np.zeros(stop - first, np.float32)
    if first >= reach and stop + reach <= len(pressure):
        for tap in range(len(weights)):
            weight, shifted = weights[tap], pressure[first - reach + tap :]
            for i in range(len(smoothed)):
                smoothed[i] += weight * shifted[i]
    else:
        for tap in range(len(weights)):
            for i in range(len(smoothed)):
                smoothed[i] += (
                    weights[tap] * pressure[min(max(first - reach + tap + i, 0), len(pressure) - 1)]
                )
    return smoothed


@njit(cache=True)
def vertex(before: float, at: float, after: float) -> float:
    """How far the turning point of a parabola through three samples lies from the middle one."""
    bend = before - 2 * at + after
    return min(max(0.5 * (before - after) / bend, -0.5), 0.5) if bend != 0 else 0.0
