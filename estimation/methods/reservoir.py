"""Splitting each beat into reservoir and excess pressure. Times are in samples, pressures above venous."""

from typing import NamedTuple

import numpy as np
from numba import njit

from estimation.arrays import BoolArray, FloatArray, IntArray, Samples
from estimation.methods.circuit import charge, integral, step_weights

_TRANSITION = 5 / 7  # of the cut-off, as in Smith et al. 2020
_HAMMING_WIDTH = 3.3  # transition width × duration of a Hamming window
_SETTLED = 2.5  # blurs: one from the foot to the onset, and the rest for ejection to die away
_HIGHEST_ZC = 3.0  # of the length of systole
_SEARCH_STEP = 0.5
_REFINEMENTS = 2


class LowPass(NamedTuple):
    taps: FloatArray
    blur: int  # how far the filter spreads the start and the end of ejection


def low_pass(cutoff_hz: float, rate_hz: float) -> LowPass:
    """A Hamming-windowed sinc; none where the samples hold nothing that it would stop."""
    if cutoff_hz >= rate_hz / 2:
        return LowPass(np.ones(1), 0)
    half = round(_HAMMING_WIDTH * rate_hz / (_TRANSITION * cutoff_hz) / 2)
    taps = np.hamming(2 * half + 1) * np.sinc(2 * cutoff_hz / rate_hz * np.arange(-half, half + 1))
    return LowPass(taps / taps.sum(), round(0.25 * rate_hz / cutoff_hz))


@njit(cache=True, fastmath={"reassoc", "contract"})
def filtered_beat(
    pressure: Samples, onset: int, end: int, first: int, last: int, smoothing: LowPass, venous_mmhg: float
) -> FloatArray:
    """One beat from filtered foot to filtered foot, which come `blur` samples before the onsets.

    Outside the stretch from `first` to `last` the beat stands in for its neighbours.
    """
    taps, period = smoothing.taps, end - onset
    padded = np.empty(period + len(taps), np.float32)
    origin = onset - smoothing.blur - len(taps) // 2
    if first <= origin and origin + len(padded) <= last:
        source = pressure[origin : origin + len(padded)]
        for i in range(len(padded)):
            padded[i] = source[i]
    else:
        for i in range(len(padded)):
            inside = first <= origin + i <= last
            beats_away = 0 if inside else (origin + i - onset) // period
            padded[i] = pressure[origin + i - beats_away * period] + beats_away * (
                pressure[end] - pressure[onset]
            )
    middle = len(taps) // 2
    beat = np.float32(taps[middle]) * padded[middle : middle + period + 1]
    for k in range(middle):  # the taps are symmetric
        early, late, tap = padded[k:], padded[len(taps) - 1 - k :], np.float32(taps[k])
        for i in range(period + 1):
            beat[i] += tap * (early[i] + late[i])
    return beat.astype(np.float64) - venous_mmhg


@njit(cache=True, error_model="numpy")
def reservoir_of(beat: FloatArray, zc: float, rc: float) -> FloatArray:
    reservoir = np.empty(len(beat))
    charge(beat, beat[0], zc, rc, reservoir)
    return reservoir


@njit(cache=True, error_model="numpy")
def _diastolic_decay(diastole: FloatArray) -> tuple[float, float]:
    """RC, and the pressure from which the decay starts: the least-squares line P = P₀ − ∫P dt / RC."""
    area = sum_a = sum_p = sum_aa = sum_ap = 0.0
    for i in range(len(diastole)):
        area += 0.5 * (diastole[i - 1] + diastole[i]) if i else 0.0
        sum_a += area
        sum_p += diastole[i]
        sum_aa += area * area
        sum_ap += area * diastole[i]
    count = len(diastole)
    slope = (count * sum_ap - sum_a * sum_p) / (count * sum_aa - sum_a * sum_a)
    return -1 / slope, (sum_p - slope * sum_a) / count


@njit(cache=True, error_model="numpy")
def _overshoot(systole: FloatArray, decay: FloatArray, zc: float, rc: float) -> float:
    """How far the reservoir rises above the decay of diastole, carried back into systole."""
    kept, gained = step_weights(zc, rc)
    level, highest = systole[0], -np.inf
    for i in range(1, len(systole)):
        level = kept * level + gained * (systole[i - 1] + systole[i])
        highest = max(highest, level - decay[i])
    return highest


@njit(cache=True, error_model="numpy")
def _touching_zc(systole: FloatArray, rc: float, last_mmhg: float, lowest: float) -> float:
    """The largest ZC at which the reservoir fills up to the decay of diastole, and no less than `lowest`.

    The largest, because ZC → 0 makes the reservoir follow any pressure, a perfect fit that means nothing.
    """
    decay, growth = np.full(len(systole), last_mmhg), np.exp(1 / rc)
    for i in range(len(systole) - 2, -1, -1):
        decay[i] = decay[i + 1] * growth
    below = above = _HIGHEST_ZC * len(systole)
    over = under = _overshoot(systole, decay, below, rc)
    while over < 0 and below > lowest:
        above, under, below = below, over, max(lowest, below * _SEARCH_STEP)
        over = _overshoot(systole, decay, below, rc)
    if not under < 0 <= over:
        return below
    for _ in range(_REFINEMENTS):
        zc = below + (above - below) * over / (over - under)
        miss = _overshoot(systole, decay, zc, rc)
        below, over, above, under = (zc, miss, above, under) if miss >= 0 else (below, over, zc, miss)
    return below + (above - below) * over / (over - under)


@njit(cache=True, error_model="numpy")
def fit_beats(
    pressure: Samples,
    marks: tuple[IntArray, IntArray, IntArray, IntArray, IntArray],
    usable: BoolArray,
    venous_mmhg: FloatArray,
    smoothing: LowPass,
    lowest_zc: float,
) -> FloatArray:
    """Rows of RC, ZC and the integral of excess pressure. NaN for a beat whose diastole does not fall."""
    onset, end_systole, end, first, last = marks
    fitted = np.full((3, len(onset)), np.nan)
    for n in np.flatnonzero(usable):
        beat = filtered_beat(pressure, onset[n], end[n], first[n], last[n], smoothing, venous_mmhg[n])
        systole = end_systole[n] - onset[n]
        closed = systole + min(round(_SETTLED * smoothing.blur), (len(beat) - systole) // 2)
        if len(beat) - closed < 3:
            continue
        rc, target_mmhg = _diastolic_decay(beat[closed:])
        if 0 < rc < np.inf:
            zc = _touching_zc(beat[: closed + 1], rc, target_mmhg, lowest_zc)
            fitted[:, n] = rc, zc, integral(beat) - integral(reservoir_of(beat, zc, rc))
    return fitted
