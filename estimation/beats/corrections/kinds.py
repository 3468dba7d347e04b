"""The kinds of correction, what each holds, and the reasons for which one cannot be made."""

import math
from collections.abc import Mapping
from enum import IntFlag
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import IntArray
from estimation.beats.flags import names_of
from estimation.errors import InputError
from estimation.settings import HandCorrection


class Kind(IntFlag):
    ADD_ONSET = 1
    DELETE_ONSET = 2
    MOVE_ONSET = 4
    MOVE_END_SYSTOLE = 8
    ACCEPT = 16
    REJECT = 32


VERDICTS = Kind.ACCEPT | Kind.REJECT
CORRECTIONS = {
    "add_onset": "An onset was added",
    "delete_onset": "An onset was deleted",
    "move_onset": "An onset was moved",
    "move_end_systole": "The end of systole was moved",
    "accept": "Accepted by the user",
    "reject": "Rejected by the user",
}
REFUSALS = {
    "no_onset": "There is no onset at {:.3f} s. Choose one of the marked onsets.",
    "no_beat": "There is no beat at {:.3f} s. Choose a time within a beat.",
    "no_pressure": "No pressure was recorded at {:.3f} s. Choose a time outside the gap.",
    "across_gap": "An onset cannot cross a gap to reach {:.3f} s. Delete it, and add one there.",
    "onset_exists": "There is already an onset at about {:.3f} s. Move that one instead.",
    "out_of_order": "An onset at {:.3f} s would reach or pass its neighbour. Move or delete that one first.",
    "outside_beat": "An end of systole at {:.3f} s would lie outside its beat. Choose a time before the next "
    "onset and after the beat's own.",
    "no_waveform": "The row at {:.3f} s is from a table, with no wave to mark. Accept or reject it instead.",
    "excluded": "The beat at {:.3f} s is in an excluded stretch. Remove the exclusion instead.",
    "no_measure": "The row at {:.3f} s lacks a value or a pulse, so it cannot be accepted. If it holds "
    "beats, add their onsets.",
    "none_left": "Rejecting from {:.3f} s would leave no usable beat. Reject a shorter stretch.",
}


class CorrectionError(InputError):
    """A correction that cannot be made to these beats."""

    def __init__(self, reason: str, time_s: float) -> None:
        super().__init__(reason, time_s)
        self.reason, self.time_s = reason, time_s  # the first is a key of REFUSALS

    def __str__(self) -> str:
        return REFUSALS[self.reason].format(self.time_s)


class Edit(NamedTuple):
    kind: Kind
    time_s: float
    to_s: float = math.nan  # of a move
    end_s: float = math.nan  # of a stretch


def check_correction(correction: HandCorrection) -> dict[str, str | float]:
    """The correction as plain JSON values, without its empty ones. Raises `InputError` if it is malformed."""
    if not isinstance(correction, Mapping) or str(correction.get("kind")) not in CORRECTIONS:
        raise InputError(
            f"A correction has a kind, one of: {', '.join(CORRECTIONS)}. This is {correction!r}."
        )
    name = str(correction["kind"])
    given = {key: value for key, value in correction.items() if key != "kind" and value is not None}
    kind = Kind[name.upper()]
    needed = ["time_s", "to_s"] if kind in Kind.MOVE_ONSET | Kind.MOVE_END_SYSTOLE else ["time_s"]
    is_stretch = kind in VERDICTS and "end_s" in given
    if set(given) != {*needed, *["end_s"] * is_stretch}:
        takes = " and ".join(needed) + ", and end_s for a stretch" * (kind in VERDICTS)
        raise InputError(
            f"The correction {name} takes {takes}. It has: {', '.join(map(str, given)) or 'none'}."
        )
    times_s = {key: _seconds(key, value) for key, value in given.items()}
    if is_stretch and times_s["end_s"] <= times_s["time_s"]:
        raise InputError("A stretch must end after it starts. Give an end_s that is later than time_s.")
    return {"kind": name, **times_s}


def _seconds(key: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"A correction's {key} must be a number of seconds, not “{value}”.")
    return float(value)


def edit_of(correction: HandCorrection) -> Edit:
    values = check_correction(correction)
    kind = Kind[str(values.pop("kind")).upper()]
    return Edit(kind, **{key: float(value) for key, value in values.items()})


def correction_names(marks: IntArray) -> NDArray[np.object_]:
    """Each beat's corrections as text, such as "move_onset;accept"; empty for an untouched beat."""
    return names_of(marks, Kind)
