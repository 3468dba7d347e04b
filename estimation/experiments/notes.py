"""Why a figure is missing or in doubt: a typed reason for code, with a sentence for the reader."""

from dataclasses import dataclass
from enum import StrEnum


class Reason(StrEnum):
    TOO_FEW = "too_few"
    NO_VARIANCE = "no_variance"
    NOTHING_TO_COMPARE = "nothing_to_compare"
    EMPTY_CELL = "empty_cell"
    AVERAGED = "averaged"
    LEFT_OUT = "left_out"
    NO_INTERACTION = "no_interaction"
    NOT_SPHERICAL = "not_spherical"
    NO_CONTROL = "no_control"
    NO_RESPONSE = "no_response"
    NOT_BRACKETED = "not_bracketed"
    PAST_THE_DATA = "past_the_data"
    NEXT_EVENT = "next_event"
    PREVIOUS_EVENT = "previous_event"
    GAPS = "gaps"
    REPEATED_SUBJECTS = "repeated_subjects"


@dataclass(frozen=True)
class Note:
    reason: Reason
    text: str


class UntestableError(Exception):
    """The data cannot bear a test. It never reaches a user: its note goes into the result."""

    def __init__(self, reason: Reason, text: str) -> None:
        super().__init__(text)
        self.note = Note(reason, text)
