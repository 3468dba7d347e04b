"""What corrections will make of a stored beats table, without a new analysis."""

from collections.abc import Sequence
from enum import IntFlag

import numpy as np
import pandas as pd

from estimation.arrays import BoolArray, IntArray
from estimation.beats.corrections.editing import Editor, can_be_accepted, with_verdicts
from estimation.beats.corrections.kinds import CorrectionError, Edit, Kind, correction_names, edit_of
from estimation.beats.flags import RHYTHM_FLAGS, Flag, flag_names
from estimation.beats.neighbours import follows, precedes
from estimation.beats.working import runs_of
from estimation.channel import Channel
from estimation.settings import HandCorrection


def continuous_spans_s(channel: Channel) -> list[tuple[float, float]]:
    """The first and last time of each run of a waveform in which no sample is missing."""
    return [(run.start_s, run.start_s + (run.count - 1) / run.rate_hz) for run in runs_of(channel)]


def preview_corrections(
    beats: pd.DataFrame,
    spans_s: Sequence[Sequence[float]] | None,
    pending: Sequence[HandCorrection] = (),
    proposed: HandCorrection | None = None,
) -> pd.DataFrame:
    """The beats as they will be after the `pending` corrections and then the `proposed` one.

    `beats` is an analysis's whole table, and `pending` are the corrections made since. `spans_s` is from
    `continuous_spans_s`, or None for a table of readings. Raises `InputError` if `proposed` is malformed,
    and `CorrectionError` if it is impossible.

    The columns are onset_s, period_s, end_systole_s, usable, flags, corrected and provisional. A
    provisional row is at or beside a changed onset. The analysis will judge it anew and find its end of
    systole, so those are a forecast, and its onset and period are exact.
    """
    editor, rows = _editor_for(beats, spans_s)
    flags = _bits(beats["flags"], Flag)[rows]
    end_systole_s = beats["end_systole_s"].to_numpy(dtype=np.float64)[rows]
    if "corrected" in beats:
        marks = editor.onsets["marks"] = _bits(beats["corrected"], Kind)[rows] * (rows >= 0)
        editor.onsets["end_systole_s"] = np.where(marks & Kind.MOVE_END_SYSTOLE, end_systole_s, np.nan)
    flags, end_systole_s = flags * (rows >= 0), np.where(rows >= 0, end_systole_s, np.nan)
    editor.apply_all(pending)
    if proposed is not None:
        edit = edit_of(proposed)
        _refuse_if_idle(editor, edit, flags)
        editor.apply(edit)
        if edit.kind is Kind.REJECT and (_forecast(editor, flags)[0][_is_beat(editor)] != 0).all():
            raise CorrectionError("none_left", edit.time_s)

    onsets = editor.onsets
    forecast, is_provisional = _forecast(editor, flags)
    found_s = np.append(end_systole_s, np.nan)[onsets["source"]]
    is_inside = (found_s > onsets["time_s"]) & (found_s < onsets["time_s"] + onsets["period_s"])
    by_hand_s = onsets["end_systole_s"]
    columns = {
        "onset_s": onsets["time_s"],
        "period_s": onsets["period_s"],
        "end_systole_s": np.where(np.isnan(by_hand_s) & is_inside, found_s, by_hand_s),
        "usable": forecast == 0,
        "flags": flag_names(forecast),
        "corrected": correction_names(onsets["marks"]),
        "provisional": is_provisional,
    }
    return pd.DataFrame(columns)[_is_beat(editor)].reset_index(drop=True)


def _editor_for(beats: pd.DataFrame, spans_s: Sequence[Sequence[float]] | None) -> tuple[Editor, IntArray]:
    """With each onset's row; −1 for the last onset before a gap, which has none."""
    onset_s, period_s = (beats[name].to_numpy(dtype=np.float64) for name in ("onset_s", "period_s"))
    rows = np.arange(len(beats))
    if spans_s is None:
        return Editor(onset_s, period_s, None), rows
    after = np.flatnonzero(np.diff(beats["segment"].to_numpy(), append=-1)) + 1
    time_s = np.insert(onset_s, after, (onset_s + period_s)[after - 1])
    return Editor(time_s, np.insert(period_s, after, np.nan), spans_s), np.insert(rows, after, -1)


def _bits(names: pd.Series, kinds: type[IntFlag]) -> IntArray:
    places, distinct = pd.factorize(names)
    bits = [sum(kinds[name.upper()] for name in str(text).split(";") if name) for text in distinct]
    return np.array([*bits, 0], dtype=np.int64)[places]  # the last is for an empty cell


def _is_beat(editor: Editor) -> BoolArray:
    return np.isfinite(editor.onsets["period_s"]) | (editor.spans_s is None)


def _forecast(editor: Editor, flags: IntArray) -> tuple[IntArray, BoolArray]:
    """The likely flags, and which are in doubt. A mended onset takes away what the wrong one caused."""
    onsets = editor.onsets
    is_reshaped = onsets["is_reshaped"]
    is_provisional = is_reshaped | follows(is_reshaped) | precedes(is_reshaped)
    lifted = is_provisional * np.int64(RHYTHM_FLAGS) | is_reshaped * np.int64(Flag.NOISE)
    kept = np.append(flags, 0)[onsets["source"]] & ~lifted
    return with_verdicts(kept, onsets["marks"], onsets["period_s"]), is_provisional


def _refuse_if_idle(editor: Editor, edit: Edit, flags: IntArray) -> None:
    """An old correction is let pass where it would do nothing new. A new one is a mistake there."""
    if editor.spans_s is not None:
        is_onset = editor.onset_near(edit.time_s) is not None
        if edit.kind is Kind.ADD_ONSET and is_onset:
            raise CorrectionError("onset_exists", edit.time_s)
        if edit.kind is Kind.MOVE_ONSET and not is_onset:
            raise CorrectionError("no_onset", edit.time_s)
    if edit.kind is Kind.ACCEPT:
        rows = editor.beats_of(edit)
        own = _forecast(editor, flags)[0][rows]
        is_free = own & Flag.EXCLUDED == 0
        if not (is_free & can_be_accepted(own, editor.onsets["period_s"][rows])).any():
            raise CorrectionError("no_measure" if is_free.any() else "excluded", edit.time_s)
