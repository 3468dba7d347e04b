"""How well changes in flow are tracked, and whether learning from a study has improved on that."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from estimation.arrays import FloatArray

CLEAR_CHANGE = 0.15  # a smaller change in a reference may be its own noise
LEAST_SUBJECTS = 3
HELPFUL_ERROR_RATIO = 0.95  # to the better of no change and plain `fused`


@dataclass(frozen=True)
class Skill:
    """An estimate's changes from the first state of each visit, against those of the references."""

    rmsne_pct: float
    direction_pct: float | None  # of reference changes over 15%, those with the right sign; None if none
    share_seen: float | None  # the slope, through zero, of its log change on the reference's

    @classmethod
    def of(cls, estimated: FloatArray, measured: FloatArray) -> "Skill":
        """From the two changes in log flow."""
        is_clear = np.abs(np.expm1(measured)) > CLEAR_CHANGE
        is_right = (estimated * measured > 0)[is_clear]
        return cls(
            100 * float(np.sqrt(np.mean(np.expm1(estimated - measured) ** 2))),
            100 * float(is_right.mean()) if is_clear.any() and estimated.any() else None,
            float(estimated @ measured / (measured @ measured)) if measured.any() else None,
        )


@dataclass(frozen=True)
class Worth:
    """Leave-one-subject-out cross-validation: each visit is calibrated on its first state alone."""

    subjects: int
    changes: int
    subjects_improved: int  # those whose error is less than under plain `fused`
    learned: Skill
    fused: Skill
    no_change: Skill

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Worth":
        skills: dict[str, Any] = {name: Skill(**stored[name]) for name in ("learned", "fused", "no_change")}
        return cls(**(stored | skills))


class Judgement(StrEnum):
    """Whether a law has earned its use. Only one that has helped should be applied unasked."""

    TOO_FEW_SUBJECTS = "too_few_subjects"
    NOT_HELPED = "not_helped"
    HELPED = "helped"


def judge(worth: Worth | None) -> Judgement:
    """It has helped if it clearly beats both rivals, and not through a minority of the subjects."""
    if worth is None or worth.subjects < LEAST_SUBJECTS:
        return Judgement.TOO_FEW_SUBJECTS
    rival_pct = min(worth.fused.rmsne_pct, worth.no_change.rmsne_pct)
    is_better = worth.learned.rmsne_pct < HELPFUL_ERROR_RATIO * rival_pct
    is_general = 2 * worth.subjects_improved > worth.subjects
    return Judgement.HELPED if is_better and is_general else Judgement.NOT_HELPED


def judgement_sentence(judgement: Judgement, worth: Worth | None, subjects: int) -> str:
    if judgement is Judgement.TOO_FEW_SUBJECTS or worth is None:
        return (
            f"There are too few subjects to learn from: it takes {LEAST_SUBJECTS} with references in two or "
            f"more states, and there {'is' if subjects == 1 else 'are'} {subjects}."
        )
    return (
        f"Learning has {'helped' if judgement is Judgement.HELPED else 'not clearly helped'}: leaving out "
        f"each of {worth.subjects} subjects in turn, the error was {worth.learned.rmsne_pct:.1f}%, against "
        f"{worth.fused.rmsne_pct:.1f}% without learning and {worth.no_change.rmsne_pct:.1f}% for assuming no "
        f"change, and it fell in {worth.subjects_improved} of them."
    )
