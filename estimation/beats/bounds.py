"""Where the beats of each unbroken run of pressure begin: by the pressure, the ECG and the user, in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimation.arrays import FloatArray, IntArray, Samples
from estimation.beats.corrections.editing import Editor
from estimation.beats.ecg import Complexes, Guide, follow_ecg
from estimation.beats.onsets import arterial_onsets
from estimation.beats.survey import LONGEST_PERIOD_S, Survey
from estimation.beats.upstrokes import find_candidates
from estimation.beats.ventricle import end_diastoles
from estimation.channel import Segment
from estimation.settings import HandCorrection

FEWEST_SAMPLES = 4  # in a beat; room for an onset, an end of systole and an end


@dataclass(frozen=True, eq=False)
class Bounds:
    """The onsets of one run, and the run's own ends where no pulse comes near them."""

    run: Segment
    places: FloatArray  # in samples from the run's first
    guide: Guide | None = None
    # For each beat, where there are corrections by hand.
    marks: IntArray | None = None
    end_systole: FloatArray | None = None  # in samples; NaN where it is left to be found

    @property
    def times_s(self) -> FloatArray:
        return self.run.start_s + self.places / self.run.rate_hz


def find_bounds(
    pressure: Samples, run: Segment, survey: Survey, is_ventricle: bool, complexes: Complexes | None
) -> Bounds:
    if run.count <= survey.period_s * run.rate_hz / 2:
        return Bounds(run, np.empty(0))
    rises, guide = find_candidates(pressure, run.rate_hz, survey), None
    if complexes is not None:
        rises, guide = follow_ecg(rises, complexes, run, survey.time_scale)
    find_onsets = end_diastoles if is_ventricle else arterial_onsets
    onsets = find_onsets(pressure, run.rate_hz, survey.time_scale, rises.upstrokes())
    onsets = onsets[np.isfinite(onsets)]
    onsets = onsets[np.diff(onsets, prepend=-np.inf) >= FEWEST_SAMPLES]
    last, longest = len(pressure) - 1.0, LONGEST_PERIOD_S * run.rate_hz
    start = [0.0] if onsets.min(initial=last) > longest else []
    end = [last] if last - onsets.max(initial=0.0) > longest else []
    return Bounds(run, np.concatenate((start, onsets, end)), guide)


def corrected_bounds(
    found: Sequence[Bounds], rate_hz: float, corrections: Sequence[HandCorrection]
) -> tuple[list[Bounds], dict[str, Any]]:
    """The bounds after the user's corrections, and the account of those."""
    editor = Editor(
        np.concatenate([np.empty(0), *(each.times_s for each in found)]),
        np.concatenate([np.empty(0), *(np.diff(each.times_s, append=np.nan) for each in found)]),
        [(each.run.start_s, each.run.start_s + (each.run.count - 1) / rate_hz) for each in found],
    )
    editor.tolerance_s = max(editor.tolerance_s, FEWEST_SAMPLES / rate_hz)
    account = editor.apply_all(corrections)
    edges = np.searchsorted(editor.onsets["span"], np.arange(len(found) + 1))
    corrected = []
    for each, first, stop in zip(found, edges[:-1], edges[1:], strict=True):
        onsets, start_s = editor.onsets[first:stop], each.run.start_s
        places = np.clip((onsets["time_s"] - start_s) * rate_hz, 0, each.run.count - 1)
        # An onset that was left alone keeps its place to the last digit.
        is_kept = np.isin(onsets["time_s"], each.times_s)
        places[is_kept] = each.places[np.searchsorted(each.times_s, onsets["time_s"][is_kept])]
        end_systole = (onsets["end_systole_s"][:-1] - start_s) * rate_hz
        corrected.append(replace(each, places=places, marks=onsets["marks"][:-1], end_systole=end_systole))
    return corrected, account
