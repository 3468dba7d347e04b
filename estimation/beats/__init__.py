"""From a pressure signal, or a table of readings, to beats and a verdict on each."""

from estimation.beats.beats import Beats, Wave
from estimation.beats.corrections import (
    CORRECTIONS,
    CorrectionError,
    check_correction,
    continuous_spans_s,
    preview_corrections,
)
from estimation.beats.ecg import ECG_OUTCOMES
from estimation.beats.finding import find_beats
from estimation.beats.flags import REASONS, Flag, flag_names
from estimation.beats.readings import beats_from_readings
from estimation.beats.rhythm import rate_warning
from estimation.beats.ventricle import LV_COLUMNS, rows_are_lv_beats

__all__ = [
    "CORRECTIONS",
    "ECG_OUTCOMES",
    "LV_COLUMNS",
    "REASONS",
    "Beats",
    "CorrectionError",
    "Flag",
    "Wave",
    "beats_from_readings",
    "check_correction",
    "continuous_spans_s",
    "find_beats",
    "flag_names",
    "preview_corrections",
    "rate_warning",
    "rows_are_lv_beats",
]
