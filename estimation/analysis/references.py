"""References as calibration and agreement take them: from a table, or from the recording's own channels."""

from collections.abc import Mapping
from datetime import datetime
from os import PathLike

import pandas as pd

from estimation.analysis.selection import pressure_numbers
from estimation.calibration.sources import (
    average_injections,
    monitor_readings,
    own_sources,
    own_technique,
    references_from_beats,
    references_from_monitor,
)
from estimation.calibration.techniques import TECHNIQUES
from estimation.errors import InputError
from estimation.formats import annotations
from estimation.formats.recording import Recording


class NoReferencesError(InputError):
    """The recording holds no flow, CO or SV."""


def read_references(
    path: str | PathLike[str],
    recording: Recording | datetime | None = None,
    *,
    started_at: datetime | None = None,
    subject: str | None = None,
    technique: str | None = None,
    answers: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """A table of references as the application uses it, with each set of thermodilutions averaged.

    Clock times are placed by `recording`, or by `started_at`, the clock's time at zero seconds. Of a table
    for several subjects or files, `subject` picks one's rows; without it they keep a column `subject`.
    `technique` is for a table that names none. `answers` settles what an `AmbiguousInputError` asked.

    Gives start_s, end_s, time_s, co_l_min, sv_ml, technique, use, and the count of `injections` in each row.
    `attrs` holds the reader's "warnings".
    """
    _check_technique(technique)
    duration_s = None
    if isinstance(recording, Recording):
        started_at, duration_s = started_at or recording.started_at, recording.duration_s or None
    else:
        started_at = started_at or recording
    rows = annotations.read_references(
        path, started_at, duration_s=duration_s, recording_name=subject, technique=technique, answers=answers
    )
    if "subject" in rows:
        by_subject = rows.groupby("subject", sort=False)
        references = pd.concat([average_injections(its).assign(subject=code) for code, its in by_subject])
    else:
        references = average_injections(rows)
    references.attrs = rows.attrs
    return references


def own_references(
    recording: Recording,
    beats: pd.DataFrame,
    *,
    source: str | None = None,
    technique: str | None = None,
    window_s: float = 60.0,
    delay_s: float = 0.0,
) -> pd.DataFrame:
    """The references that a recording holds itself, for the `beats` that `analyse` gave of it.

    `source` is "beats", its flow over each usable beat, or "monitor", its CO or SV channel averaged over
    windows of `window_s`; by default the first that it has. `delay_s` is how late the monitor reports.
    """
    _check_technique(technique)
    readings = monitor_readings(recording.channels)
    if not (sources := own_sources(beats, readings)):
        raise NoReferencesError("There is nothing to calibrate on: the file has no flow or CO.")
    if source not in (None, *sources):
        raise InputError(f"The file has no references from “{source}”. Choose from: {', '.join(sources)}.")
    if readings is not None and (source or sources[0]) == "monitor":
        return references_from_monitor(readings, window_s, delay_s, technique)
    has_waveform = bool(pressure_numbers(recording))
    return references_from_beats(beats, technique or own_technique(recording.format, has_waveform))


def _check_technique(technique: str | None) -> None:
    if technique and technique not in TECHNIQUES:
        raise InputError(f"There is no technique “{technique}”. Choose from: {', '.join(TECHNIQUES)}.")
