"""Brings the queue back in line with the jobs' rows after a crash or a lost message."""

from collections.abc import Sequence
from datetime import timedelta

from django.utils import timezone

from coweb.records.jobs.models import Job, Worker, silence_cutoff
from coweb.records.jobs.queue import send

MAX_ATTEMPTS = 3
UNDELIVERED_AFTER = timedelta(seconds=5)
GAVE_UP = (
    f"The worker stopped {MAX_ATTEMPTS} times while working on this. It may be running out of memory or "
    "disk space. Check the server's log, then try again."
)


def requeue_abandoned() -> None:
    """Take jobs away from workers that have gone silent."""
    Worker.objects.filter(heard_at__lt=silence_cutoff()).delete()
    abandoned = Job.objects.filter(state=Job.State.RUNNING, heard_at__lt=silence_cutoff())
    for job in abandoned:
        still_abandoned = abandoned.filter(pk=job.pk)
        if job.attempts >= MAX_ATTEMPTS:
            still_abandoned.update(
                state=Job.State.FAILED, lease=None, message=GAVE_UP, finished_at=timezone.now()
            )
        elif still_abandoned.update(state=Job.State.QUEUED, lease=None, heard_at=timezone.now()):
            send(job)


def resend_undelivered(lanes: Sequence[str]) -> None:
    """For an idle worker to call: a job that waits while a worker is idle has lost its message."""
    waiting = Job.objects.filter(
        state=Job.State.QUEUED, lane__in=lanes, heard_at__lt=timezone.now() - UNDELIVERED_AFTER
    )
    for job in waiting:
        if waiting.filter(pk=job.pk).update(heard_at=timezone.now()):
            send(job)
