"""Giving a recording to another subject of its study, as when a file was filed under the wrong code."""

from django.db import transaction
from django.db.models import Q

from coweb.records.analyses.inputs import aortic_recording_for
from coweb.records.calibrations.models import Calibration
from coweb.records.labs.models import User
from coweb.records.recordings.models import Recording
from coweb.records.sharing import audit
from coweb.records.studies.models import Subject
from coweb.workflows.recordings.actions import start_analysis


@transaction.atomic
def move(recording: Recording, subject: Subject, *, by: User) -> None:
    """Its annotations and its own calibrations stay. What it shared with the old subject's others ends."""
    if subject.pk == recording.subject_id:
        return
    audit.record(recording.study, by, audit.Action.CHANGED, f"the subject of {recording} to {subject}")
    took_rao = [
        each for each in recording.subject.recordings.all() if aortic_recording_for(each) == recording
    ]
    Recording.with_binned.filter(aortic_recording=recording).update(aortic_recording=None)
    carried = Q(analysis__recording=recording) | Q(origin__analysis__recording=recording)
    Calibration.objects.filter(carried, is_carried=True).update(is_active=False)
    recording.subject, recording.aortic_recording = subject, None
    recording.save(update_fields=["subject", "aortic_recording"])
    for each in (recording, *took_rao):
        start_analysis(each, by=by)
