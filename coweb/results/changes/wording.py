"""Changes, verdicts and laws in words."""

from coweb.display.numbers import elapsed, signed
from coweb.display.phrases import counted, listed
from coweb.records.calibrations.models import Learning
from estimation.calibration import Basis, Caution, Change, GroupChange
from estimation.calibration.states import Span

_MOST_NAMED = 8
BASES = {
    Basis.NOTHING_LEARNED: "Nothing learned",
    Basis.OWN_REFERENCES: "Own references",
    Basis.STUDY_LAW: "The study's law",
}
# Short enough for a cell. A table's notes give each one's sentence.
CAUTIONS = {
    Caution.HIDDEN_FALL: "may hide a fall",
    Caution.HIDDEN_RISE: "may hide a rise",
    Caution.COLLAPSE: "pressure collapsed",
    Caution.FAR_FROM_CALIBRATED: "far from calibrated",
    Caution.BEYOND_LEARNED: "beyond the law",
    Caution.ODD_SHAPE: "odd pulse shape",
    Caution.UNPROVEN_LAW: "unproven law",
}
VERDICT_RULE = (
    "The verdict is “rose” or “fell” if the 95% interval leaves out zero. “Unclear” means that "
    "pressure cannot "
    "tell, not that nothing changed."
)


def signed_pct(pct: float) -> str:
    return f"{signed(pct, 0)}%"


def with_interval(change: Change | GroupChange) -> str:
    return (
        f"{signed_pct(change.pct)} (95% interval {signed_pct(change.low_pct)} to "
        f"{signed_pct(change.high_pct)})"
    )


def some_of(names: list[str]) -> str:
    more = len(names := list(dict.fromkeys(names))) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], *[f"{more} more"] * (more > 0)])


def stretch(span: Span) -> str:
    return f"{elapsed(span[0])} to {elapsed(span[1])}"


def law_sentence(law: Learning) -> str:
    """What must be said wherever a law's effect is seen."""
    whose = " of another study" if law.is_borrowed else ", each left out of its own"
    subjects = counted(law.subject_count, "subject")
    said = f"The fused estimate and the verdicts follow a law learned from {subjects}{whose}."
    return said + ("" if law.has_helped else f" {Caution.UNPROVEN_LAW}")
