"""The end of systole in arterial pressure, by the weighted second derivative (Balmer et al. 2021).

A wave without a notch has several bends of like size, and the largest changes from beat to beat.
So the bend is chosen on a running average of the last beats, and kept until another is clearly
larger. Each beat then places its own end of systole near that one.
"""

import numpy as np
from numba import njit

from estimation.arrays import BoolArray, FloatArray, Samples
from estimation.beats.smoothing import gaussian, smooth

SMOOTHING_S = 0.018  # at a time scale of 1
# Bends are sought at these multiples of the expected length of systole.
EARLIEST, LATEST, POINTS = 0.55, 1.65, 45
SPACING = (LATEST - EARLIEST) / (POINTS - 1)
BETA = 5.0
MEMORY_BEATS = 20
CLEARLY_LARGER = 1.5
OWN_LATITUDE = 0.1  # SD of the weight around the tracked bend, in expected lengths of systole


def expected_systole_s(period_s: FloatArray) -> FloatArray:
    """The square-root law of large hearts, and a fixed share of the beat at the rates of small ones."""
    return np.minimum(0.33 * np.sqrt(period_s), 0.45 * period_s)


def arterial_end_systoles(
    pressure: Samples,
    rate_hz: float,
    time_scale: float,
    bounds: FloatArray,
    usual_period_s: FloatArray,
    trusted: BoolArray,
) -> FloatArray:
    """The place, in samples, for each beat between `bounds`. Only `trusted` beats steer the tracking."""
    expected = expected_systole_s(usual_period_s) * rate_hz
    weights = gaussian(SMOOTHING_S * time_scale, rate_hz)
    # Balmer's beta weight, laid over the span searched, with its mode at the expected length.
    tau = np.linspace(EARLIEST, LATEST, POINTS) / 2.5 - 0.15
    mode = 1 / 2.5 - 0.15
    alpha = (BETA * mode - 2 * mode + 1) / (1 - mode)
    prior = tau ** (alpha - 1) * (1 - tau) ** (BETA - 1)
    nearness = np.exp(-0.5 * (np.arange(POINTS) * SPACING / OWN_LATITUDE) ** 2)
    places = _track(pressure, weights, bounds, expected, trusted, prior, nearness)
    return bounds[:-1] + np.minimum((EARLIEST + SPACING * places) * expected, 0.85 * np.diff(bounds))


@njit(cache=True)
def _track(
    pressure: Samples,
    weights: Samples,
    bounds: FloatArray,
    expected: FloatArray,
    trusted: BoolArray,
    prior: FloatArray,
    nearness: FloatArray,
) -> FloatArray:
    """The end of each systole, as a place among the points searched."""
    places = np.empty(len(expected))
    average, own = np.zeros(POINTS), np.zeros(POINTS)
    tracked, seen = (1 - EARLIEST) / SPACING, 0
    # The first beats are gone through twice, so that they too have an average to go by.
    for turn in range(-min(MEMORY_BEATS, len(expected)), len(expected)):
        beat = turn if turn >= 0 else -1 - turn
        _bends(pressure, weights, bounds[beat], bounds[beat + 1], expected[beat], own)
        if trusted[beat]:
            seen = min(seen + 1, MEMORY_BEATS)
            for i in range(POINTS):
                average[i] += (own[i] * prior[i] - average[i]) / seen
            tracked = _follow(average, tracked, nearness, CLEARLY_LARGER if turn >= 0 else 1.0)
        places[beat] = _centre(own, tracked, nearness)
    return places


@njit(cache=True, fastmath=True)
def _bends(
    pressure: Samples, weights: Samples, onset: float, end: float, expected: float, bends: FloatArray
) -> None:
    """Fill `bends` with one beat's second derivative at the points searched."""
    first = max(0, int(onset + EARLIEST * expected) - 1)
    # The next foot is a bend too, and a sharper one.
    last = min(onset + LATEST * expected, onset + 0.8 * (end - onset))
    p = smooth(pressure, first, max(first, int(last)) + 4, weights)
    for i in range(POINTS):
        place = onset + (EARLIEST + i * SPACING) * expected
        j = int(place) - first
        bends[i] = 0.0
        if place <= last and j >= 1:
            here, after = p[j - 1] - 2 * p[j] + p[j + 1], p[j] - 2 * p[j + 1] + p[j + 2]
            bends[i] = here + (place - int(place)) * (after - here)


@njit(cache=True)
def _follow(average: FloatArray, tracked: float, nearness: FloatArray, margin: float) -> float:
    """Move to the centre of the tracked bend, or leave it for one that is larger by the margin."""
    largest, near = 0, 0.0
    for i in range(POINTS):
        near = max(near, average[i] * nearness[abs(i - round(tracked))])
        if average[i] > average[largest]:
            largest = i
    return _centre(average, largest if average[largest] > margin * near else tracked, nearness)


@njit(cache=True, fastmath=True)
def _centre(bends: FloatArray, near: float, nearness: FloatArray) -> float:
    """The centre of the upward bend near a place. A broad bend has a steady centre, but no steady top."""
    moment = total = 0.0
    for i in range(POINTS):
        weight = max(bends[i], 0.0) ** 2 * nearness[abs(i - round(near))]
        moment, total = moment + i * weight, total + weight
    return moment / total if total > 0 else near
