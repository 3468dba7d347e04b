"""The delay from a QRS complex to its pulse, which a monitor can stretch to several beats."""

import numpy as np
from numba import njit
from scipy.ndimage import gaussian_filter1d

from estimation.arrays import FloatArray, IntArray
from estimation.beats.neighbours import usual

EARLIEST_S, LATEST_S = -0.5, 3.0  # an ECG can be the delayed one
STRETCH_BEATS = 512  # each has its own delay, since two devices' clocks drift apart
TRACKING_BEATS = 21
# Times below are for a time scale of 1.
BIN_S = 0.01
SPREAD_S = 0.03
LEAST_MISMATCH_S, MOST_MISMATCH_S = 0.004, 0.1
TRACKING_REACH_S = 0.12
CLEARLY_BETTER = 1.5


def pulse_delays_s(qrs_s: FloatArray, upstroke_s: FloatArray, time_scale: float) -> FloatArray:
    """For each complex, how long after it an upstroke is due."""
    stretches = np.array_split(upstroke_s, max(1, round(len(upstroke_s) / STRETCH_BEATS)))
    bin_s, most_s = BIN_S * time_scale, MOST_MISMATCH_S * time_scale
    tables = [_pairs_by_lag(qrs_s, stretch_s, bin_s, most_s) for stretch_s in stretches]
    smoothed = gaussian_filter1d(tables, SPREAD_S / BIN_S)
    rough_s = np.array([_delay_s(pairs, squares, time_scale) for pairs, squares in smoothed])
    starts_s = np.array([stretch_s[0] for stretch_s in stretches]) - rough_s
    delay_s = rough_s[np.searchsorted(np.maximum.accumulate(starts_s[1:]), qrs_s)]
    # The pulse's own transit time changes with the pressure, as in a Valsalva strain.
    late_s = upstroke_s[nearest(upstroke_s, qrs_s + delay_s)] - (qrs_s + delay_s)
    is_near = np.abs(late_s) < TRACKING_REACH_S * time_scale
    return delay_s + usual(late_s, TRACKING_BEATS, is_near) if is_near.any() else delay_s


def nearest(ordered: FloatArray, wanted: FloatArray) -> IntArray:
    """The index of the nearest of the `ordered` values to each wanted one."""
    return np.searchsorted((ordered[1:] + ordered[:-1]) / 2, wanted)


@njit(cache=True)
def _delay_s(pairs: FloatArray, squares: FloatArray, time_scale: float) -> float:
    """Of the lags at which many pulses follow a complex, the one at which their intervals agree too.

    Such lags lie a beat apart. In a rhythm too even to tell them apart, the shortest is taken.
    """
    is_peak = (pairs > np.roll(pairs, 1)) & (pairs >= np.roll(pairs, -1))
    peaks = np.flatnonzero(is_peak & (pairs > 0.6 * pairs.max()))
    if not len(peaks):
        return 0.0
    mismatch = squares[peaks] / pairs[peaks] + (LEAST_MISMATCH_S * time_scale) ** 2
    lags_s = EARLIEST_S + (peaks[mismatch <= CLEARLY_BETTER * mismatch.min()] + 0.5) * BIN_S * time_scale
    return float(lags_s[lags_s > 0][0] if lags_s[-1] > 0 else lags_s[-1])


@njit(cache=True)
def _pairs_by_lag(qrs_s: FloatArray, upstroke_s: FloatArray, bin_s: float, most_s: float) -> FloatArray:
    """Rows: the pairs at each lag, and the sum of squared differences of the intervals they begin."""
    table = np.zeros((2, int((LATEST_S - EARLIEST_S) / bin_s) + 1))
    first = np.searchsorted(qrs_s, upstroke_s[0] - LATEST_S)
    for i in range(len(upstroke_s) - 1):
        for j in range(first, len(qrs_s) - 1):
            lag_s = upstroke_s[i] - qrs_s[j]
            if lag_s < EARLIEST_S:
                break
            if lag_s >= LATEST_S:
                first = j + 1
                continue
            column = int((lag_s - EARLIEST_S) / bin_s)
            table[0, column] += 1
            table[1, column] += min(abs(upstroke_s[i + 1] - qrs_s[j + 1] - lag_s), most_s) ** 2
    return table
