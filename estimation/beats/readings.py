"""Beats from a table: one row for each beat of a monitor, or for each reading of a cuff."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import BoolArray, FloatArray, IntArray
from estimation.beats.beats import Beats
from estimation.beats.corrections.editing import Editor, with_verdicts
from estimation.beats.flags import Flag, combine, excluded
from estimation.beats.neighbours import follows, precedes, usual
from estimation.beats.quality import SMALLEST_PULSE_MMHG
from estimation.beats.survey import LONGEST_PERIOD_S, SHORTEST_PERIOD_S
from estimation.settings import HandCorrection, Settings
from estimation.species import Species, get_species

CLOCK_TICK_S = 1.0  # some exports round their times to this
SHORTEST_EJECTION_S, LONGEST_EJECTION_S = 0.08, 0.6  # the first at a time scale of 1
LONGEST_EJECTION_SHARE = 0.8  # of the period
SLOWEST, FASTEST = 0.6, 1.25  # of the ends of the species' range of heart rate, which an arrhythmia can pass


def beats_from_readings(
    onset_s: ArrayLike,
    sap_mmhg: ArrayLike,
    dap_mmhg: ArrayLike,
    hr_bpm: ArrayLike,
    map_mmhg: ArrayLike | None,
    settings: Settings,
    ejection_s: ArrayLike | None = None,
) -> Beats:
    """Row for row. A mean pressure that is not given is put a third of the way up the pulse."""
    species = get_species(settings.species)
    onset = np.asarray(onset_s, dtype=np.float64)
    sap, dap, hr = _measured(sap_mmhg), _measured(dap_mmhg), _measured(hr_bpm)
    mean = dap + (sap - dap) / 3
    if map_mmhg is not None:
        given = _measured(map_mmhg)
        mean = np.where(np.isnan(given), mean, given)
    period_s = 60 / hr
    missing = np.isnan(sap + dap + hr)
    plausible = (sap <= species.max_sap_mmhg) & (dap >= species.min_dap_mmhg) & (mean >= species.min_map_mmhg)
    plausible &= (sap - dap >= SMALLEST_PULSE_MMHG) & (dap <= mean) & (mean <= sap)
    plausible &= (period_s >= SHORTEST_PERIOD_S) & (period_s <= LONGEST_PERIOD_S)
    plausible &= (hr >= SLOWEST * species.min_hr_bpm) & (hr <= FASTEST * species.max_hr_bpm)

    segment = np.zeros(len(onset), dtype=np.int64)
    onset_change_mmhg = np.zeros(len(onset))
    held = np.zeros(len(onset), dtype=bool)
    if _is_beat_by_beat(onset, period_s):
        segment = _segments(onset, period_s, plausible)
        is_followed = plausible & precedes(plausible) & (np.diff(segment, append=-1) == 0)
        onset_change_mmhg = np.where(is_followed, np.diff(dap, append=np.nan), 0.0)
        held = _held(sap, dap, mean) & plausible
    verdicts = {
        Flag.MISSING: missing,
        Flag.IMPLAUSIBLE: ~plausible & ~missing,
        Flag.RECALIBRATION: held,
        Flag.EXCLUDED: excluded(onset, period_s, settings.excluded_s),
    }
    end_systole_s = onset + _plausible_ejection_s(ejection_s, period_s, species)
    beats = Beats(
        onset, period_s, end_systole_s, sap, dap, mean, onset_change_mmhg, segment, combine(verdicts)
    )
    return _corrected(beats, settings.corrections) if settings.corrections else beats


def _corrected(beats: Beats, corrections: Sequence[HandCorrection]) -> Beats:
    editor = Editor(beats.onset_s, beats.period_s, None)
    findings = {"corrections": editor.apply_all(corrections)}
    marks = editor.onsets["marks"].copy()
    flags = with_verdicts(beats.flags, marks, beats.period_s)
    return replace(beats, flags=flags, corrected=marks, findings=findings)


def _plausible_ejection_s(ejection_s: ArrayLike | None, period_s: FloatArray, species: Species) -> FloatArray:
    """NaN where no heart could eject for that long. The row's pressures still count."""
    given_s = _measured(np.nan if ejection_s is None else ejection_s)
    longest_s = np.minimum(LONGEST_EJECTION_S, LONGEST_EJECTION_SHARE * period_s)
    is_plausible = (given_s >= SHORTEST_EJECTION_S * species.time_scale) & (given_s <= longest_s)
    return np.where(is_plausible, given_s, np.nan)


def _measured(column: ArrayLike) -> FloatArray:
    """Devices write zero where they measured nothing."""
    values = np.asarray(column, dtype=np.float64)
    return np.where(np.isfinite(values) & (values != 0), values, np.nan)


def _is_beat_by_beat(onset_s: FloatArray, period_s: FloatArray) -> bool:
    """Whether rows follow each other at the heart's own pace, which spot readings do not."""
    pace = np.diff(onset_s) / period_s[:-1]
    pace = pace[np.isfinite(pace)]
    return len(pace) > 0 and bool(0.5 < np.median(pace) < 1.5)


def _segments(onset_s: FloatArray, period_s: FloatArray, plausible: BoolArray) -> IntArray:
    """A gap is a wait that the beat before it cannot explain, or a clock that runs back."""
    known_s = np.where(plausible, period_s, np.nanmedian(period_s))[:-1]
    wait_s = np.diff(onset_s)
    is_gap = (wait_s < 0) | (wait_s > np.maximum(2.5 * known_s, known_s + CLOCK_TICK_S))
    return np.concatenate(([0], np.cumsum(is_gap)))


def _held(sap_mmhg: FloatArray, dap_mmhg: FloatArray, map_mmhg: FloatArray) -> BoolArray:
    """While it recalibrates, a finger cuff repeats its last pressures for two beats or more."""
    repeats = np.abs(np.diff([sap_mmhg, dap_mmhg, map_mmhg], prepend=np.nan)).sum(axis=0) == 0
    # Where pressure is so steady that most rows repeat, a repeat is no sign of anything.
    is_rare = (usual(repeats.astype(np.float64), 31) == 0) & (repeats.mean() < 0.25)
    return repeats & (follows(repeats) | precedes(repeats)) & is_rare
