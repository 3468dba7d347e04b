"""Corrections by hand: plain values, kept by time, that are applied in order to the beats as found."""

from estimation.beats.corrections.kinds import (
    CORRECTIONS,
    REFUSALS,
    CorrectionError,
    check_correction,
    correction_names,
)
from estimation.beats.corrections.preview import continuous_spans_s, preview_corrections

__all__ = [
    "CORRECTIONS",
    "REFUSALS",
    "CorrectionError",
    "check_correction",
    "continuous_spans_s",
    "correction_names",
    "preview_corrections",
]
