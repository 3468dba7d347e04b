"""The time constant of left ventricular relaxation, from dP/dt min to the opening of the mitral valve."""

import numpy as np
from numba import njit

from estimation.arrays import FloatArray, Samples

ABOVE_EDP_MMHG = 5.0  # the customary stand-in for the pressure at which the mitral valve opens
LOWEST_MMHG = 1.0  # for the logarithm, where drift or suction takes the pressure to zero
FEWEST_SAMPLES, FEWEST_SAMPLES_FREE = 3, 5


def relaxation_constants(
    pressure: Samples, rate_hz: float, bounds: FloatArray, end_systole: FloatArray, edp_mmhg: FloatArray
) -> dict[str, FloatArray]:
    """Tau to a zero and to a free asymptote, in ms; NaN where the fall is too short or is no decay."""
    # An early beat begins before the ventricle has relaxed, so the lower of the two ends counts.
    floor_mmhg = np.minimum(edp_mmhg, np.append(edp_mmhg[1:], edp_mmhg[-1:])) + ABOVE_EDP_MMHG
    decay = _decay_rates(pressure, end_systole, bounds[1:], floor_mmhg)
    tau_ms = 1000 / rate_hz / np.where(decay > 1 / np.diff(bounds), decay, np.nan)
    return {"lv_tau_ms": tau_ms[0], "lv_tau_free_ms": tau_ms[1]}


@njit(cache=True)
def _decay_rates(pressure: Samples, start: FloatArray, end: FloatArray, floor_mmhg: FloatArray) -> FloatArray:
    """Rows: one over tau in samples, to a zero and to a free asymptote."""
    rates = np.full((2, len(start)), np.nan)
    for beat in range(len(start)):
        fall = pressure[int(np.ceil(start[beat])) : int(end[beat]) + 1].astype(np.float64)
        if len(fall) < FEWEST_SAMPLES:
            continue
        fall = _above(fall[: np.argmin(fall) + 1], floor_mmhg[beat])
        positive = _above(fall, LOWEST_MMHG)
        if len(positive) >= FEWEST_SAMPLES:
            rates[0, beat] = _to_zero(positive)
        if len(fall) >= FEWEST_SAMPLES_FREE:
            rates[1, beat] = _to_free_asymptote(fall)
    return rates


@njit(cache=True)
def _above(fall: FloatArray, floor_mmhg: float) -> FloatArray:
    count = 0
    while count < len(fall) and fall[count] > floor_mmhg:
        count += 1
    return fall[:count]


@njit(cache=True)
def _to_zero(fall: FloatArray) -> float:
    """The slope of ln P on time (Weiss et al. 1976)."""
    time = np.arange(len(fall)) - (len(fall) - 1) / 2
    return -(time * np.log(fall)).sum() / (time * time).sum()


@njit(cache=True)
def _to_free_asymptote(fall: FloatArray) -> float:
    """dP/dt = (P∞ − P) / tau (Raff and Glantz 1981), integrated so that noise is not differentiated.

    P is then linear in time and in its own integral, and the slope on the integral is −1 / tau.
    """
    time = np.arange(len(fall)) - (len(fall) - 1) / 2
    area = np.cumsum(fall) - fall / 2
    area -= area.mean() + time * (time * area).sum() / (time * time).sum()
    spread = (area * area).sum()
    return -(area * fall).sum() / spread if spread > 0 else np.nan
