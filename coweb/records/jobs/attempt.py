"""One worker's try at one job."""

from collections.abc import Iterator
from contextlib import contextmanager
from uuid import UUID, uuid4

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from coweb.records.jobs.models import Job
from estimation.progress import Progress


class LeaseLost(BaseException):
    """The job was cancelled or given to another worker. Not an Exception, so no reader swallows it."""


class Attempt:
    def __init__(self, job: Job) -> None:
        self.job = job
        self._stage = ""
        self._share = 0.0
        self._lost = False

    @classmethod
    def claim(cls, job_id: UUID | str) -> "Attempt | None":
        """Of several deliveries of one message, only one gets the job."""
        lease = uuid4()
        Job.objects.filter(pk=job_id, state=Job.State.QUEUED).update(
            state=Job.State.RUNNING, lease=lease, attempts=F("attempts") + 1, heard_at=timezone.now()
        )
        job = Job.objects.filter(pk=job_id, lease=lease).select_related("study").first()
        return cls(job) if job else None

    @property
    def _held(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, lease=self.job.lease)

    def stage(self, title: str) -> Progress:
        """Begin a stage, and get the function that takes its progress."""
        self._stage = title
        self._advance(0.0)
        return self._advance

    def _advance(self, share: float) -> None:
        if self._lost:
            raise LeaseLost
        self._share = share

    def report(self) -> None:
        """Write progress to the job's row, which also shows that this worker is alive."""
        self._lost = not self._held.update(stage=self._stage, progress=self._share, heard_at=timezone.now())

    @contextmanager
    def committing(self) -> Iterator[None]:
        """A transaction that happens only while this attempt still holds the job, under the study's lock."""
        with transaction.atomic():
            self.job.study.lock()
            if not self._held.update(heard_at=timezone.now()):
                raise LeaseLost
            yield

    def finish(self, state: Job.State = Job.State.DONE, message: str = "") -> None:
        """End the job. Inside `committing`, results and their being done are stored as one."""
        self._held.update(state=state, message=message, lease=None, progress=1, finished_at=timezone.now())
