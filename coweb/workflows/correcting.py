"""Correcting beats by hand, from a page or through the API. One analysis follows a run of corrections."""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import Max

from coweb.records.annotations.models import Correction, corrections_on
from coweb.records.jobs.models import Job
from coweb.records.jobs.queue import hold
from coweb.records.labs.models import User
from coweb.records.recordings.models import Recording
from coweb.records.sharing import audit
from coweb.results.waveform.corrected import Corrected
from coweb.workflows.changing import changing
from estimation.beats import check_correction
from estimation.errors import InputError
from estimation.settings import HandCorrection

# The analysis waits this long for a further correction: a person looks and thinks, and a script does not.
PERSON_PAUSE_S, SCRIPT_PAUSE_S = 60, 3


class RefusedCorrectionError(InputError):
    """Says which of several corrections cannot be made."""

    def __init__(self, message: str, index: int) -> None:
        super().__init__(message)
        self.index = index


def correct(
    recording: Recording,
    channel: int | None,
    proposed: Sequence[HandCorrection],
    *,
    by: User | None,
    pause_s: float = PERSON_PAUSE_S,
) -> list[Correction]:
    """Make all of these corrections, in order, or none. Without `channel`, to the default pressure."""
    with changing(recording, by=by, hold_s=pause_s):
        corrected = Corrected.of(recording, channel)
        analysis, made = corrected.analysis, list[Correction]()
        last = recording.corrections.aggregate(last=Max("position", default=0))["last"]
        for index, each in enumerate(proposed):
            try:
                corrected = corrected.followed_by(each)
            except InputError as error:
                raise RefusedCorrectionError(str(error), index) from error
            place = {"recording": recording, "channel": analysis.channel_number, "position": last + 1 + index}
            made.append(Correction.objects.create(**place, **check_correction(each), created_by=by))
            audit.record(recording.study, by, audit.Action.CHANGED, f"the beats of {analysis}: {made[-1]}")
    return made


def undo(correction: Correction, *, by: User | None, pause_s: float = PERSON_PAUSE_S) -> None:
    """Any correction can be undone. A later one that then finds no beat is reported by the analysis."""
    recording = correction.recording
    with changing(recording, by=by, hold_s=pause_s):
        if Correction.objects.filter(pk=correction.pk).delete()[0]:
            audit.record(
                recording.study, by, audit.Action.DELETED, f"the correction “{correction}” in {recording}"
            )
    analysis = recording.analyses.filter(is_current=True, channel_number=correction.channel).first()
    left: list[HandCorrection] = [each.values for each in corrections_on(recording, correction.channel)]
    if analysis is None or not Corrected(analysis, left).is_foreseen:
        finish(recording)  # only an analysis can show what is left


@transaction.atomic
def finish(recording: Recording) -> None:
    """Start the analyses that wait for further corrections: its own, and any that takes Rao from it."""
    recording.study.lock()
    for job in Job.objects.filter(pk__in=recording.subject.recordings.values("job"), state=Job.State.QUEUED):
        hold(job, 0)
