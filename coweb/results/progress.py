"""How far the work on a recording or a study has come: check the data, calibrate, read the results."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import StrEnum
from typing import Any
from uuid import UUID

from django.db.models import Exists, F, OuterRef, Subquery

from coweb.display.phrases import counted
from coweb.records.analyses.models import Analysis
from coweb.records.annotations.models import Reference
from coweb.records.calibrations.models import Calibration
from coweb.records.jobs.models import Job
from coweb.records.recordings.models import Recording, recordings_in
from coweb.records.studies.models import Study

FEW_USABLE_PCT = 80


class Tone(StrEnum):
    DONE = "done"
    ATTENTION = "attention"
    WORKING = "working"
    TO_DO = "to-do"


class Status(StrEnum):
    """How a step stands. The value is what a tab says."""

    NO_RECORDINGS = "no recordings"
    NEEDS_ANSWER = "needs an answer"
    NOT_ANALYSED = "not analysed"
    ANALYSING = "being analysed"
    FEW_USABLE = "few usable beats"
    ANALYSED = "beats found"
    NOT_CALIBRATED = "not calibrated"
    NO_REFERENCES = "no references"
    CALIBRATED = "done"
    OUTDATED = "out of date"
    READY = "ready"

    @property
    def tone(self) -> Tone:
        if self in (Status.ANALYSED, Status.CALIBRATED, Status.READY):
            return Tone.DONE
        if self in (Status.NO_RECORDINGS, Status.NOT_CALIBRATED, Status.NO_REFERENCES):
            return Tone.TO_DO
        return Tone.WORKING if self is Status.ANALYSING else Tone.ATTENTION


@dataclass(frozen=True)
class Step:
    status: Status
    recordings: tuple[UUID, ...] = ()  # those that it is true of
    among: int = 0

    @property
    def words(self) -> str:
        count = len(self.recordings)
        return f"{self.status} ({count} of {self.among})" if 0 < count < self.among else self.status.value


@dataclass(frozen=True)
class Progress:
    """The later steps are None until there are results."""

    check: Step
    calibrate: Step | None
    read: Step | None
    extent: str  # such as "8 recordings of 4 subjects"

    @property
    def next(self) -> Step | None:
        """The first step that needs attention, or else the first that is not done."""
        steps = [step for step in (self.check, self.calibrate, self.read) if step]
        unfinished = [step for step in steps if step.status.tone is not Tone.DONE]
        return min(unfinished, key=lambda step: step.status.tone is not Tone.ATTENTION, default=None)


Row = dict[str, Any]

# For each step, the first of these that is true of any recording is its status.
_CHECK: dict[Status, Callable[[Row], bool]] = {
    Status.NEEDS_ANSWER: lambda row: row["state"] == Job.State.NEEDS_INPUT,
    Status.NOT_ANALYSED: lambda row: row["state"] in (Job.State.FAILED, Job.State.CANCELLED),
    Status.ANALYSING: lambda row: row["state"] in Job.ACTIVE,
    Status.FEW_USABLE: lambda row: row["usable_pct"] is not None and row["usable_pct"] < FEW_USABLE_PCT,
    Status.ANALYSED: lambda row: True,
}
_CALIBRATE: dict[Status, Callable[[Row], bool]] = {
    Status.NOT_CALIBRATED: lambda row: row["has_references"] and not row["is_calibrated"],
    Status.NO_REFERENCES: lambda row: not row["is_calibrated"],
    Status.CALIBRATED: lambda row: True,
}


def progress_of(scope: Study | Recording, outdated: Collection[UUID]) -> Progress:
    """In one query. `outdated` are the ids of recordings whose results are out of date."""
    rows = _rows(scope)
    extent = f"{counted(len(rows), 'recording')} of {counted(len({r['subject'] for r in rows}), 'subject')}"
    check = _step(_CHECK, rows) if rows else Step(Status.NO_RECORDINGS)
    if not (analysed := [row for row in rows if row["usable_pct"] is not None]):
        return Progress(check, None, None, extent)
    read = {Status.OUTDATED: lambda row: row["pk"] in outdated, Status.READY: lambda row: True}
    return Progress(check, _step(_CALIBRATE, analysed), _step(read, analysed), extent)


def _step(tests: dict[Status, Callable[[Row], bool]], rows: list[Row]) -> Step:
    found = ((status, tuple(row["pk"] for row in rows if holds(row))) for status, holds in tests.items())
    return next(Step(status, concerned, len(rows)) for status, concerned in found if concerned)


def _rows(scope: Study | Recording) -> list[Any]:
    """A subject that is left out of the study's results leaves the study no work."""
    recordings = recordings_in(scope)
    if isinstance(scope, Study):
        recordings = recordings.filter(subject__left_out_because="")
    current = Analysis.objects.filter(recording=OuterRef("pk"), is_current=True)
    active = Calibration.objects.filter(
        analysis__recording=OuterRef("pk"), analysis__is_current=True, is_active=True
    )
    least_usable = current.values(pct=100.0 * F("usable_count") / F("beat_count")).order_by("pct")
    entered = Reference.objects.filter(recording=OuterRef("pk"))
    rows = recordings.values(
        "pk",
        "subject",
        state=F("job__state"),
        usable_pct=Subquery(least_usable[:1]),
        is_calibrated=Exists(active),
        has_references=Exists(entered) | Exists(current.exclude(reference_sources=[])),
    )
    return list(rows)
