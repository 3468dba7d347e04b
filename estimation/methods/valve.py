"""The Modelflow circuit behind an aortic valve, driven by left ventricular pressure."""

from typing import NamedTuple

import numpy as np
from numba import njit

from estimation.arrays import BoolArray, FloatArray, IntArray, Samples
from estimation.beats.beats import Beats
from estimation.beats.smoothing import gaussian, smooth, vertex
from estimation.methods.aorta import SETTLING_RUNS, Aorta, impedance_and_compliance, peripheral_resistance
from estimation.methods.circuit import integral, step_weights
from estimation.methods.inputs import wave_of
from estimation.methods.windows import follows_on

_KNEE_SMOOTHING_S = 0.004  # at a time scale of 1
_LEVELLED_OFF = 0.25  # of dP/dt max: the knee comes before the slope has fallen to this
HIGHEST_KNEE = 0.85  # of peak pressure; one above this is the catheter's overshoot, not the valve


class Valve(NamedTuple):
    rao_mmhg_s_ml: float
    from_knee: bool  # else each diastole starts from LV pressure at the end of systole, as published


class ValveEjections(NamedTuple):
    model_sv_ml: FloatArray
    opening_s: FloatArray
    knee_mmhg: FloatArray
    map_mmhg: FloatArray
    z0_mmhg_s_ml: FloatArray
    cw_ml_mmhg: FloatArray
    rp_mmhg_s_ml: FloatArray
    start_mmhg: FloatArray


def valve_ejections(lv: Beats, aorta: Aorta, valve: Valve, time_scale: float) -> ValveEjections:
    wave = wave_of(lv)
    weights = gaussian(_KNEE_SMOOTHING_S * time_scale, wave.rate_hz)
    marks = (wave.onset, wave.end_systole, wave.end)
    pressure, rate_hz = np.asarray(wave.pressure_mmhg), float(wave.rate_hz)
    found = ValveEjections(*_run(pressure, rate_hz, marks, lv.usable, follows_on(lv), aorta, valve, weights))
    return found._replace(opening_s=lv.onset_s + found.opening_s)


@njit(cache=True, error_model="numpy")
def valve_beat(
    pressure: Samples,
    rate_hz: float,
    closure: int,
    valve: Valve,
    elements: tuple[float, float, float],
    start_mmhg: float,
    flow: FloatArray,
    aortic: FloatArray,
) -> float:
    """Fill `flow` in mL/s and `aortic` in mmHg for one beat, given Z0, Cw and Rp. Gives the last pressure."""
    z0, cw, rp = elements
    series = z0 + valve.rao_mmhg_s_ml
    kept, gained = step_weights(series * cw * rate_hz, rp * cw * rate_hz)
    decay = np.exp(-1 / (rp * cw * rate_hz))
    level = aortic[0] = start_mmhg
    flow[:] = 0.0
    for i in range(1, len(pressure)):
        if i <= closure and max(pressure[i - 1], pressure[i]) > level:
            # The valve lets nothing back, so the lower of the two pressures drives nothing.
            level = kept * level + gained * (max(pressure[i - 1], level) + max(pressure[i], level))
            flow[i] = max(pressure[i] - level, 0.0) / series
        else:
            level *= decay
        if i == closure and not valve.from_knee:
            level = np.float64(pressure[i])
        aortic[i] = level + z0 * flow[i]
    return level


@njit(cache=True, error_model="numpy")
def _knee(pressure: Samples, onset: int, closure: int, weights: Samples) -> tuple[float, float]:
    """Where the upstroke bends most as the valve opens, in samples from the onset, and the pressure there."""
    slope = np.diff(smooth(pressure, onset, closure + 1, weights))
    knee = steepest = max(1, int(np.argmax(slope)))
    if steepest + 3 > len(slope):
        return np.nan, np.nan
    bend = -np.diff(slope)  # bend[i] is at sample i + 1
    for i in range(steepest, len(bend) - 1):
        if bend[i] > bend[knee]:
            knee = i
        if slope[i + 1] < _LEVELLED_OFF * slope[steepest]:
            break
    place = knee + 1 + vertex(bend[knee - 1], bend[knee], bend[knee + 1])
    # The upstroke is carried on to that place, since a chord would cut the corner.
    before = onset + int(place)
    knee_mmhg = pressure[before] + (place - int(place)) * (pressure[before] - pressure[before - 1])
    return place, min(knee_mmhg, HIGHEST_KNEE * pressure[onset : closure + 1].max())


@njit(cache=True, error_model="numpy")
def _run(
    pressure: Samples,
    rate_hz: float,
    marks: tuple[IntArray, IntArray, IntArray],
    usable: BoolArray,
    follows: BoolArray,
    aorta: Aorta,
    valve: Valve,
    weights: Samples,
) -> FloatArray:
    onset, end_systole, end = marks
    found = np.full((8, len(onset)), np.nan)
    buffers = np.empty((2, (end - onset).max() + 1))
    flow_ml_s = level = mean_mmhg = np.nan
    for n in np.flatnonzero(usable):
        beat, closure = pressure[onset[n] : end[n] + 1], end_systole[n] - onset[n]
        flow, aortic = buffers[0, : len(beat)], buffers[1, : len(beat)]
        knee, knee_mmhg = _knee(pressure, onset[n], end_systole[n], weights)
        carried = follows[n] and flow_ml_s > 0
        if not carried:
            level = mean_mmhg = flow_ml_s = knee_mmhg  # so Rp starts near 1
        start, earlier_ml_s = level, flow_ml_s
        # Mean aortic pressure is known only once the beat has been run, hence at least two runs.
        for _ in range(2 if carried else SETTLING_RUNS):
            if not carried:
                start, earlier_ml_s = level, flow_ml_s
            z0, cw = impedance_and_compliance(aorta, mean_mmhg)
            rp = peripheral_resistance(mean_mmhg, earlier_ml_s, z0)
            if valve.from_knee:
                start = knee_mmhg * np.exp(knee / (rp * cw * rate_hz))
            level = valve_beat(beat, rate_hz, closure, valve, (z0, cw, rp), start, flow, aortic)
            flow_ml_s, mean_mmhg = integral(flow) / (len(beat) - 1), integral(aortic) / (len(beat) - 1)
        if flow_ml_s > 0:
            opening_s = (np.argmax(flow > 0) - 0.5) / rate_hz
            found[:, n] = integral(flow) / rate_hz, opening_s, knee_mmhg, mean_mmhg, z0, cw, rp, start
    return found
