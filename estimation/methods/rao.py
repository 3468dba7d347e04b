"""The resistance of the open aortic valve, Rao, in mmHg·s/L (Valsecchi et al. 2007)."""

from typing import NamedTuple

import numpy as np
from numba import njit

from estimation.arrays import FloatArray, IntArray, Samples
from estimation.beats.beats import Beats
from estimation.methods.aorta import Aorta
from estimation.methods.inputs import Inputs, wave_of
from estimation.methods.modelflow import ejections

PAPER_MEAN, PAPER_LOWEST, PAPER_HIGHEST = 6.49, 4.5, 8.9  # of its 21 patients
HIGHEST_USUAL, HIGHEST_CREDIBLE = 2 * PAPER_HIGHEST, 5 * PAPER_HIGHEST
_NEAREST_BEATS = 30  # of two separate recordings: the aortic one's last and the ventricle's first
_PAPER_RANGE = f"The paper's patients had {PAPER_LOWEST} to {PAPER_HIGHEST} mmHg·s/L"


class Rao(NamedTuple):
    used: float
    source: str
    measured: float | None = None
    warnings: tuple[str, ...] = ()


def matching_beats(arterial: Beats, lv: Beats) -> IntArray:
    """For each arterial beat, the LV beat that ejected it; −1 where there is none."""
    if not len(lv):
        return np.full(len(arterial), -1)
    # The pulse follows end-diastole, but two transducers' delays can put it slightly ahead.
    match = np.searchsorted(lv.onset_s, arterial.onset_s + 0.15 * arterial.period_s) - 1
    delay_s = arterial.onset_s - lv.onset_s[match]
    return np.where((match >= 0) & (delay_s < 0.85 * lv.period_s[match]), match, -1)


def choose_rao(inputs: Inputs, lv: Beats, aorta: Aorta, typed: float | None) -> Rao:
    """Typed, else from a separate aortic recording, else from a simultaneous one, else the paper's mean."""
    if typed is not None:
        warning = f"The Rao given, {typed:g} mmHg·s/L, is very high, but was used. {_PAPER_RANGE}."
        return Rao(typed, "typed", warnings=(warning,) if typed > HIGHEST_CREDIBLE else ())
    if (aortic := inputs.separate_aortic) is not None:
        before, after = (
            np.flatnonzero(aortic.usable)[-_NEAREST_BEATS:],
            np.flatnonzero(lv.usable)[:_NEAREST_BEATS],
        )
        count = min(len(before), len(after))
        return _judged(_measure(aortic, before[-count:], lv, after[:count], aorta), "separate recording")
    # A peripheral pulse is amplified, so that its difference from LV pressure says nothing of the valve.
    if inputs.is_arterial and inputs.site in (None, "aortic"):
        match = matching_beats(inputs.beats, lv)
        rows = np.flatnonzero(inputs.beats.usable & (match >= 0) & lv.usable[match])
        if len(rows):
            return _judged(_measure(inputs.beats, rows, lv, match[rows], aorta), "simultaneous channel")
    warning = (
        f"No aortic pressure was there to measure Rao from, so the paper's mean, {PAPER_MEAN} mmHg·s/L, "
        "was used. Add an aortic recording of this subject, or type Rao."
    )
    return Rao(PAPER_MEAN, "paper's mean", warnings=(warning,))


def _judged(measured: float, source: str) -> Rao:
    if 0 <= measured <= HIGHEST_CREDIBLE:
        caution = (
            f"Rao from the {source} is high, {measured:.1f} mmHg·s/L, but was used. {_PAPER_RANGE}. "
            "A narrow valve raises it, and so do transducers that disagree and a Modelflow that reads low."
        )
        return Rao(round(measured, 2), source, measured, (caution,) if measured > HIGHEST_USUAL else ())
    known = bool(np.isfinite(measured))
    verdict = "negative" if measured < 0 else "far too high"
    came_to = f"is {verdict}: {measured:.1f} mmHg·s/L" if known else "could not be measured"
    warning = (
        f"Rao from the {source} {came_to}. The two transducers disagree, or the valve is diseased. "
        f"{_PAPER_RANGE}, and their mean, {PAPER_MEAN}, was used instead. Check the zero and gain of both."
    )
    return Rao(PAPER_MEAN, "paper's mean", measured if known else None, (warning,))


def _measure(aortic: Beats, rows: IntArray, lv: Beats, lv_rows: IntArray, aorta: Aorta) -> float:
    """The mean difference between the two pressures during ejection, over the aortic Modelflow's flow then.

    The paper divides by cardiac output, the flow over the whole beat. In series with Z0, that Rao would
    drop about three times the pressure that was measured.
    """
    found = ejections(aortic, aorta)
    floor_mmhg, ejection_s = aortic.dap_mmhg[rows], found.ejection_s[rows]
    difference_mmhg = _ejecting_mmhg(lv, lv_rows, floor_mmhg, ejection_s)
    difference_mmhg -= _ejecting_mmhg(aortic, rows, np.full(len(rows), -np.inf), ejection_s)
    return float(np.median(difference_mmhg) / np.median(found.model_sv_ml[rows] / ejection_s / 1000))


def _ejecting_mmhg(
    beats: Beats, rows: IntArray, floor_mmhg: FloatArray, ejection_s: FloatArray
) -> FloatArray:
    wave = wave_of(beats)
    pressure = np.asarray(wave.pressure_mmhg)
    return _means_above(pressure, wave.onset[rows], wave.end[rows], floor_mmhg, ejection_s * wave.rate_hz)


@njit(cache=True, error_model="numpy")
def _means_above(
    pressure: Samples, onset: IntArray, end: IntArray, floor_mmhg: FloatArray, duration: FloatArray
) -> FloatArray:
    """Each beat's mean over `duration` samples from where it passes its floor, so no common clock is needed.

    Backflow is left out: a ventricle that has fallen below the floor is no longer ejecting.
    """
    means = np.empty(len(onset))
    for n in range(len(onset)):
        beat = pressure[onset[n] : end[n] + 1]
        floor = min(floor_mmhg[n], 0.9 * beat.max())
        first = np.argmax(beat > floor)
        ejecting = beat[first : first + max(1, round(duration[n]))]
        means[n] = ejecting[ejecting > floor].mean()
    return means
