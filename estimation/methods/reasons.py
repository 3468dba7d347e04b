"""Why a method was skipped, as a value that code can act on, whatever the wording of its sentence."""

import re
from collections.abc import Mapping
from enum import StrEnum
from typing import Any, Literal

Remedy = Literal["subject", "parameters", "channels"]

SKIP_REASONS = "skip_reasons"  # the key, in an analysis's findings, of each skipped method's reason


class SkipReason(StrEnum):
    """What a method lacked. The values are stored with analyses, so they never change."""

    ARTERIAL_PRESSURE = "arterial_pressure"
    ARTERIAL_WAVEFORM = "arterial_waveform"
    LV_PRESSURE = "lv_pressure"
    USABLE_LV_BEATS = "usable_lv_beats"
    AGE_AND_SEX = "age_and_sex"
    HUMAN_CONSTANTS = "human_constants"
    LONGER_STRETCH = "longer_stretch"
    FITTING_BEATS = "fitting_beats"
    OTHER = "other"

    @property
    def remedy(self) -> Remedy | None:
        """What the user can change so that the method runs; None if only another recording would do."""
        return _REMEDIES.get(self)


_REMEDIES: dict[SkipReason, Remedy] = {
    SkipReason.ARTERIAL_PRESSURE: "channels",
    SkipReason.ARTERIAL_WAVEFORM: "channels",
    SkipReason.LV_PRESSURE: "channels",
    SkipReason.USABLE_LV_BEATS: "channels",
    SkipReason.AGE_AND_SEX: "subject",
    SkipReason.HUMAN_CONSTANTS: "parameters",
}

# Release 1.0.0 stored only these sentences. They are a stored format: do not reword them with the messages.
_STORED_BY_1_0 = {
    "needs arterial pressure": SkipReason.ARTERIAL_PRESSURE,
    "needs an arterial waveform": SkipReason.ARTERIAL_WAVEFORM,
    "needs left ventricular pressure": SkipReason.LV_PRESSURE,
    "needs usable beats of left ventricular pressure": SkipReason.USABLE_LV_BEATS,
    "needs age and sex": SkipReason.AGE_AND_SEX,
    r"needs human constants to be chosen for an animal \(parameter human_constants\)": (
        SkipReason.HUMAN_CONSTANTS
    ),
    r"needs \S+ s of usable beats with no gap in the recording": SkipReason.LONGER_STRETCH,
    "needs beats that its model fits, and found none": SkipReason.FITTING_BEATS,
}


def skip_reason(method: str, skipped: Mapping[str, str], findings: Mapping[str, Any]) -> SkipReason | None:
    """Why an analysis skipped a method, from its `skipped` and `findings`. None if it did not skip it."""
    if method not in skipped:
        return None
    if key := findings.get(SKIP_REASONS, {}).get(method):
        return SkipReason(key)
    known = (reason for sentence, reason in _STORED_BY_1_0.items() if re.fullmatch(sentence, skipped[method]))
    return next(known, SkipReason.OTHER)
