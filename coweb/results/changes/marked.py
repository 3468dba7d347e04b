"""A marked stretch of one recording, set against its baseline, another stretch or another recording."""

from dataclasses import dataclass

from coweb.records.analyses.models import Analysis
from coweb.results.changes.contrast import Contrast, contrasts
from coweb.results.changes.wording import stretch
from coweb.results.estimates import Estimate, estimates_of
from estimation.calibration.states import Span, checked_span
from estimation.errors import InputError


@dataclass(frozen=True)
class Marked:
    contrast: Contrast
    before: Span
    after: Span
    against: str  # in words
    overlaps: bool  # with what it is set against, which then hides some of a change


def marked_change(
    estimate: Estimate, after: Span, quantity: str, before: Span | None = None, other: Analysis | None = None
) -> Marked:
    """`before` is by default the baseline. It lies in `other`, one of `others_of`, if that is given."""
    first = estimates_of(other)[estimate.method.name] if other else estimate
    where = f" of “{other.recording.title}”" if other else ""
    if before is None:
        if (span := first.baseline.span) is None:
            raise InputError(first.baseline_caution)
        before = span.start_s, span.end_s
        against = f"the baseline{where} ({span.condition}, {stretch(before)})"
    else:
        against = stretch(before) + where
    before, after = checked_span(before), checked_span(after)
    (contrast,) = contrasts(first, estimate, [(before, after)], quantity)
    if contrast is None:
        empty = stretch(before) + where if estimate.states([after])[0] else stretch(after)
        raise InputError(
            f"{estimate.method.title} has no {quantity.upper()} for any beat from {empty}. Mark "
            "another stretch."
        )
    return Marked(
        contrast, before, after, against, not other and before[0] < after[1] and after[0] < before[1]
    )
