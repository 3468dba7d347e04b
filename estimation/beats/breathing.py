"""Breaths, found from the way that they sway the pulse from beat to beat.

Time is counted in beats here, so a frequency is in breaths a beat.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d

from estimation.arrays import BoolArray, FloatArray, IntArray

FEWEST_BEATS = 20
_WINDOW_BEATS = 48
_STEP_BEATS = 12
_SPECTRUM_POINTS = 192
_SLOWEST_PER_MIN = 7.0  # in a human; Mayer waves, at about 6 a minute, are not breaths
_FEWEST_BREATHS = 2.5  # in a window
_CLEAR_SHARE = 0.6  # of the sway, that must lie at the breathing rate


@dataclass(frozen=True, eq=False)
class Breaths:
    """One element for each beat."""

    number: IntArray  # counts from 0; the first and last breaths are incomplete
    per_beat: FloatArray  # the breathing rate
    clear: BoolArray


def find_breaths(sway: FloatArray, usable: BoolArray, period_s: FloatArray, time_scale: float) -> Breaths:
    """`sway` has a row for each measure that breathing moves, over FEWEST_BEATS or more in a row."""
    weight = usable.astype(np.float64)
    sway = np.where(usable, sway, 0.0)
    sway = weight * (sway - _local_mean(sway, 6) / np.maximum(_local_mean(weight, 6), 1e-9))

    length = min(_WINDOW_BEATS, len(usable))
    last = len(usable) - length
    firsts = np.minimum(np.arange(0, last + _STEP_BEATS, _STEP_BEATS), last)
    windows = sliding_window_view(sway, length, axis=1)[:, firsts]
    typical_s = sliding_window_view(period_s, length)[firsts].mean(axis=1)
    slowest = np.maximum(_SLOWEST_PER_MIN / 60 / time_scale * typical_s, _FEWEST_BREATHS / length)
    frequency, share = _strongest_rhythm(windows, slowest)

    nearest = np.searchsorted((firsts[1:] + firsts[:-1] + length) / 2, np.arange(len(usable)))
    number = _count_breaths(sway[0], frequency[nearest])
    return Breaths(number, frequency[nearest], share[nearest] >= _CLEAR_SHARE)


def _local_mean(values: FloatArray, spread_beats: float) -> FloatArray:
    return gaussian_filter1d(values, spread_beats, mode="constant", truncate=3)


def _strongest_rhythm(windows: FloatArray, slowest: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For each window, the highest spectral peak above `slowest`, and its share of the power."""
    length = windows.shape[-1]
    frequencies = np.fft.rfftfreq(_SPECTRUM_POINTS)
    spectrum = np.fft.rfft(windows * np.hanning(length + 2)[1:-1], _SPECTRUM_POINTS)
    power = spectrum.real**2 + spectrum.imag**2
    power = (power / (power.sum(axis=-1, keepdims=True) + 1e-12)).sum(axis=0)
    allowed = frequencies >= slowest[:, None]
    # A slower rhythm's flank is no peak.
    rising = np.diff(power, prepend=np.inf) > 0
    peak = frequencies[np.argmax(power * (allowed & rising), axis=1)]
    near = power * (np.abs(frequencies - peak[:, None]) <= 1.5 / length)
    held = near.sum(axis=1) + 1e-12
    share = held / ((power * allowed).sum(axis=1) + (near * ~allowed).sum(axis=1) + 1e-9)
    return np.maximum(near @ frequencies / held, slowest), np.where(peak >= slowest, share, 0.0)


def _count_breaths(sway: FloatArray, frequency: FloatArray) -> IntArray:
    """Follow the phase by demodulation. A breath starts as the sway rises through its mean."""
    carrier = 2 * np.pi * np.cumsum(frequency)
    slip = np.arctan2(_local_mean(sway * np.cos(carrier), 6), _local_mean(sway * np.sin(carrier), 6))
    cycles = np.maximum.accumulate(np.floor((carrier + np.unwrap(slip)) / (2 * np.pi)))
    return np.cumsum(np.diff(cycles, prepend=cycles[0]) > 0)
