"""The analyses that a study's law is learned from, and the fingerprint of what they give it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from uuid import UUID

from coweb.records.analyses.models import Analysis
from coweb.records.calibrations.laws import LAW_METHOD
from coweb.records.recordings.models import Recording
from coweb.results.calibration.standing import present_sha256
from coweb.results.design import is_divided
from coweb.results.references import default_source
from estimation.calibration.visits import LEAST_STATES
from estimation.channel import LAST_SITE


def teachers_among(analyses: Iterable[Analysis]) -> list[Analysis]:
    """One for each recording that may teach, all of the species and the site that most of them have.

    Those whose site is not stated join the others, and come last.
    """
    able = sorted(filter(_may_teach, analyses), key=_rank)
    if not able:
        return []
    (species, _), *_ = Counter(each.species for each in able).most_common()
    able = [each for each in able if each.species == species]
    (site, _), *_ = Counter(each.site for each in able if each.site).most_common() or [("", 0)]
    first: dict[UUID, Analysis] = {}
    for each in able:
        if each.site in (site, ""):
            first.setdefault(each.recording_id, each)
    return list(first.values())


def visit_of(recording: Recording) -> UUID:
    """A recording is a visit with its own level, but a subject's whole-recording conditions are one."""
    is_whole = recording.condition and not is_divided(recording)
    return recording.subject_id if is_whole else recording.pk


def fingerprint_of(teachers: Sequence[Analysis]) -> dict[str, dict[str, str | None]]:
    """As `Learning.sources` holds it."""
    return {
        str(each.recording_id): {
            "subject": str(each.recording.subject_id),
            "visit": str(visit_of(each.recording)),
            "analysis": str(each.pk),
            "references_sha256": present_sha256(each, default_source(each)),
        }
        for each in teachers
    }


def _may_teach(analysis: Analysis) -> bool:
    recording = analysis.recording
    if LAW_METHOD not in analysis.parameters or recording.subject.left_out_because:
        return False
    if entered := len(recording.references.all()):
        return entered >= LEAST_STATES or visit_of(recording) != recording.pk
    return bool(analysis.reference_sources)


def _rank(analysis: Analysis) -> tuple[object, ...]:
    site = analysis.site
    return not site, site == LAST_SITE, analysis.recording.created_at, analysis.channel_number
