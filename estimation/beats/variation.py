"""Pulse pressure and stroke volume variation within each breath: signs that fluid would raise output."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from estimation.arrays import BoolArray, FloatArray, IntArray
from estimation.beats.beats import Beats
from estimation.beats.breathing import FEWEST_BEATS, Breaths, find_breaths
from estimation.beats.flags import Flag
from estimation.species import Species

# The first that applies is given.
WITHHELD = {
    "short_run": "Too few beats in a row to find the breathing",
    "arrhythmia": "The rhythm is irregular, which varies the pulse by itself",
    "unusable_beat": "A beat in this breath is not usable",
    "no_breathing": "No clear breathing shows in the pressure",
    "few_beats": "There are too few beats in a breath",
    "part_breath": "The recording holds only part of this breath",
}
_FEWEST_BEATS_A_BREATH = 3.6
_PREMATURE = Flag.EXTRASYSTOLE | Flag.AFTER_EXTRASYSTOLE | Flag.CUT_SHORT
# Changes of period from one beat to the next: of one beat, and typical of its neighbourhood.
_SUDDEN_CHANGE = 0.15
_USUAL_CHANGE = 0.08


def variation_columns(beats: Beats, species: Species) -> dict[str, NDArray[Any]]:
    """For each beat, its breath's ppv_pct, svv_pct, breath_rate_per_min, breath and variation_withheld.

    Stroke volume is taken from systolic area, so a table has no svv_pct: an estimate smoothed over beats
    would hide the variation, and one in proportion to pulse pressure would merely repeat ppv_pct. `breath`
    counts from 1, and is NaN where no breathing was found. variation_withheld is empty or a key of WITHHELD.
    """
    pulse_mmhg = beats.sap_mmhg - beats.dap_mmhg
    usable = beats.usable & (pulse_mmhg > 0)
    irregular = _irregular(beats)
    breaths, searched, at_edge = _breaths_of_runs(beats, pulse_mmhg, usable & ~irregular, species)
    opens = np.diff(breaths.number, prepend=-1) > 0
    firsts = np.flatnonzero(opens)

    def in_any(found: BoolArray) -> BoolArray:
        return np.logical_or.reduceat(found, firsts)[breaths.number]

    unclear = in_any(~breaths.clear)
    size = np.bincount(breaths.number)[breaths.number]
    applies = {
        "short_run": ~searched,
        "arrhythmia": in_any(irregular),
        "unusable_beat": in_any(~usable),
        "no_breathing": unclear,
        "few_beats": in_any(breaths.per_beat * _FEWEST_BEATS_A_BREATH > 1) | ((size < 3) & ~in_any(at_edge)),
        "part_breath": in_any(at_edge),
    }
    reason = np.select([applies[name] for name in WITHHELD], range(1, len(WITHHELD) + 1))

    def variation_pct(values: FloatArray) -> FloatArray:
        values = np.where((reason == 0) & (values > 0), values, np.nan)
        high, low = np.maximum.reduceat(values, firsts), np.minimum.reduceat(values, firsts)
        return (200 * (high - low) / (high + low))[breaths.number]

    mean_period_s = np.add.reduceat(beats.period_s, firsts)[breaths.number] / size
    rate_per_min = 60 * np.add.reduceat(breaths.per_beat, firsts)[breaths.number] / size / mean_period_s
    rate_is_known = ~(unclear | applies["arrhythmia"] | applies["unusable_beat"])
    return {
        "ppv_pct": variation_pct(pulse_mmhg),
        "svv_pct": variation_pct(_systolic_area(beats)),
        "breath_rate_per_min": np.where(rate_is_known, rate_per_min, np.nan),
        "breath": np.where(unclear, np.nan, np.cumsum(opens & ~unclear)),
        "variation_withheld": np.array(["", *WITHHELD], dtype=object)[reason],
    }


def _breaths_of_runs(
    beats: Beats, pulse_mmhg: FloatArray, usable: BoolArray, species: Species
) -> tuple[Breaths, BoolArray, BoolArray]:
    """Breaths in each run of consecutive beats; which beats were searched; which start or end a run."""
    count = len(beats)
    follows = np.abs(np.diff(beats.onset_s) - beats.period_s[:-1]) < 0.5 * beats.period_s[:-1]
    at_start = np.ones(count, dtype=bool)
    at_start[1:] = ~follows | (np.diff(beats.segment) != 0)
    opens = at_start.copy()
    per_beat, clear, searched = np.full(count, np.nan), np.zeros(count, bool), np.zeros(count, bool)
    sway = np.stack([pulse_mmhg, beats.sap_mmhg])
    for first, stop in pairwise([*np.flatnonzero(at_start), count]):
        run = slice(first, stop)
        if stop - first >= FEWEST_BEATS:
            period_s = np.nan_to_num(beats.period_s[run])
            found = find_breaths(sway[:, run], usable[run], period_s, species.time_scale)
            opens[first + 1 : stop] = np.diff(found.number) > 0
            per_beat[run], clear[run], searched[run] = found.per_beat, found.clear, True
    return Breaths(np.cumsum(opens) - 1, per_beat, clear), searched, at_start | np.roll(at_start, -1)


def _irregular(beats: Beats) -> BoolArray:
    """Premature beats, and rhythms such as atrial fibrillation in which no one beat stands out."""
    real = (beats.flags & ~np.int64(_PREMATURE)) == 0
    period_s = np.where(real, beats.period_s, np.nan)
    change = np.nan_to_num(np.abs(np.diff(np.log(period_s), prepend=np.nan)))
    change[np.diff(beats.segment, prepend=0) != 0] = 0
    usual = median_filter(change, 21, mode="mirror")
    return (beats.flags & _PREMATURE != 0) | (change > _SUDDEN_CHANGE) | (usual > _USUAL_CHANGE)


def _systolic_area(beats: Beats) -> FloatArray:
    """The area above diastolic pressure, over a steadied ejection time, whose jitter would add variation."""
    wave = beats.wave
    if wave is None or not len(beats):
        return np.full(len(beats), np.nan)
    steady: IntArray = median_filter(wave.end_systole - wave.onset, 21, mode="mirror")
    ejection = np.clip(steady, 1, np.maximum(wave.end - wave.onset, 1))
    bounds = np.column_stack([wave.onset, wave.onset + ejection]).ravel()
    sums = np.add.reduceat(wave.pressure_mmhg, np.minimum(bounds, len(wave.pressure_mmhg) - 1))[::2]
    return (sums - ejection * beats.dap_mmhg) / wave.rate_hz
