"""How a study changes: one change at a time, after which every analysis follows its inputs."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction
from django.db.models import Sum

from coweb.records.analyses.fingerprint import digest
from coweb.records.analyses.inputs import inputs_in
from coweb.records.analyses.models import Analysis
from coweb.records.base import deleted_meanwhile
from coweb.records.jobs.models import Job
from coweb.records.jobs.queue import enqueue, hold
from coweb.records.labs.models import User
from coweb.records.recordings.models import Recording, recordings_in
from coweb.records.studies.models import Study, Subject

ANALYSIS_JOB = "recording"
_BYTES_PER_SAMPLE = 4


@contextmanager
def changing(row: Study | Subject | Recording, *, by: User | None, hold_s: float = 0) -> Iterator[None]:
    """A transaction for any change to `row` or to what it holds. It is refused if `row` has been deleted.

    The change need not know what rests on it: whatever it outdates is analysed again. With `hold_s`
    that waits until no change has come for so long, so that a run of changes needs one analysis.
    """
    with transaction.atomic():
        row.study.lock()
        if not type(row).objects.filter(pk=row.pk).exists():
            raise deleted_meanwhile(row)
        yield
        follow_inputs(row, by=by, hold_s=hold_s)


def follow_inputs(row: Study | Subject | Recording, *, by: User | None, hold_s: float = 0) -> None:
    """Analyse again each recording that no longer matches its fingerprint. Call it under the study's lock.

    A recording's analysis may rest on the others of its subject, so those are looked at too.
    """
    wanted = inputs_in(recordings_in(row.subject if isinstance(row, Recording) else row))
    current = Analysis.objects.filter(recording__in=wanted, is_current=True)
    made = {each.recording_id: each.fingerprint for each in current.only("recording", "inputs", "settings")}
    # A carried calibration is renewed from its source, so that should be analysed first.
    takers = set(current.filter(calibrations__is_carried=True).values_list("recording", flat=True))
    for inputs in sorted(wanted.values(), key=lambda each: each.recording.pk in takers):
        recording, its_digest = inputs.recording, digest(inputs.fingerprint)
        if recording.job is None or recording.samples_id is None or recording.job_digest == its_digest:
            continue
        if recording.job.state == Job.State.DONE and made.get(recording.pk) == inputs.fingerprint:
            continue
        if recording.job.state != Job.State.QUEUED:  # one that waits will find the inputs as they are then
            start_analysis(recording, by=by, hold_s=hold_s)
        else:
            hold(recording.job, hold_s)
        Recording.objects.filter(pk=recording.pk).update(job_digest=its_digest)


def start_analysis(recording: Recording, *, by: User | None, hold_s: float = 0) -> None:
    """Queue the job that reads the files if need be, then analyses."""
    # A compressed file is small, so once it has been read its samples are the better measure.
    samples = recording.channels.aggregate(total=Sum("samples", default=0))["total"]
    uploaded = recording.originals.aggregate(total=Sum("size_bytes", default=0))["total"]
    with transaction.atomic():
        size_bytes = _BYTES_PER_SAMPLE * samples or uploaded
        recording.job = enqueue(
            ANALYSIS_JOB, recording.study, recording.pk, by=by, size_bytes=size_bytes, hold_s=hold_s
        )
        recording.save(update_fields=["job"])
