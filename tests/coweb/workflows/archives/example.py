"""A small study with a row in every table that an archive carries, and a summary by which to compare it."""

import hashlib
import json

import numpy as np
from django.utils import timezone

from coweb.records.analyses.current import analyses_in
from coweb.records.analyses.tables import beats_of
from coweb.records.annotations.models import Correction, Exclusion, Infusion, Note, Period, Reference
from coweb.records.figures.models import LetteredFigure
from coweb.records.recordings import remembered
from coweb.records.recordings.models import Recording
from coweb.records.recordings.originals import path_of
from coweb.records.recordings.samples import open_channel
from coweb.records.studies.models import Study, Subject
from coweb.results.estimates import Estimate
from coweb.workflows.calibrating.actions import start_study_calibration
from coweb.workflows.learning.actions import start_learning
from estimation.methods import METHODS
from tests.coweb.builders import RATE_HZ, pressure_csv, run_jobs, uploaded

TITLE = "Dobutamine in Zoë’s simulation"
BINNED_FILE = b"time_s,left in the bin\n"


def make_study(lab, by):
    study = Study.objects.create(lab=lab, title=TITLE, is_simulated=True, is_restricted=True, created_by=by)
    study.members.add(by)
    subject = Subject.objects.create(study=study, code="S1", sex="female", age_years=52, group="Treated")
    recording = uploaded(subject, b"".join(pressure_csv().splitlines(True)[: 30 * RATE_HZ]), by)
    on_it = {"recording": recording, "created_by": by}
    Reference.objects.create(**on_it, start_s=2, end_s=14, co_l_min=5.1, technique="other")
    Reference.objects.create(**on_it, start_s=16, end_s=28, co_l_min=5.3, technique="other")
    Infusion.objects.create(**on_it, drug="Dobutamine", rate=10, unit="µg/kg/min", start_s=15)
    Period.objects.create(**on_it, name="Rest", kind="baseline", start_s=0, end_s=15)
    Exclusion.objects.create(**on_it, start_s=20, end_s=21, reason="Cough")
    Correction.objects.create(**on_it, channel=1, position=1, kind="reject", time_s=9)
    Note.objects.create(**on_it, time_s=5, text="Two lines,\nand a “quotation”")
    binned = uploaded(subject, BINNED_FILE, by, name="binned.csv")
    run_jobs()
    Recording.objects.filter(pk=binned.pk).update(binned_at=timezone.now())
    Recording.objects.filter(pk=recording.pk).update(aortic_recording=binned)
    remembered.remember(study, "two columns", "rate_hz", "125")
    figure = LetteredFigure.objects.create(study=study, title="Figure 1")
    figure.plots.create(position=0, route="trends", recording=recording, name="Trends")
    start_study_calibration(study, ["parlikar", "fused"], by=by)
    run_jobs()
    start_learning(study, by=by)
    run_jobs()
    return study


def summary(study):
    """What a researcher would miss, read from both rows and files. It holds no ids."""
    facts = {"title": study.title, "is_simulated": study.is_simulated, "is_restricted": study.is_restricted}
    facts["recordings"] = [_summary(analysis) for analysis in analyses_in(study)]
    return json.loads(json.dumps(facts, default=str))


def _summary(analysis):
    recording, beats = analysis.recording, beats_of(analysis)
    files = {each.name: path_of(each.study, each.sha256).read_bytes() for each in recording.originals.all()}
    estimates = [Estimate(analysis, METHODS[each.method], each) for each in analysis.active_calibrations]
    return {
        "subject": [recording.subject.code, recording.subject.group, recording.subject.age_years],
        "created_at": recording.created_at,
        "state": recording.job.state,
        "files": {name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
        "channels": {each.name: _mean(open_channel(each).samples) for each in recording.channels.all()},
        "annotations": [
            list(map(str, model.objects.filter(recording=recording)))
            for model in (Reference, Infusion, Period, Exclusion, Note)
        ],
        "beats": [len(beats), int(beats["usable"].sum())],
        "co_l_min": {each.method.name: _mean(each.absolute()["co_l_min"]) for each in estimates},
    }


def _mean(values):
    return round(float(np.nanmean(np.asarray(values, float))), 4)
