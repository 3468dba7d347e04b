"""After any run of edits, each result equals a fresh study's, or says that it is out of date."""

import io
import random
from contextlib import suppress

import pandas as pd
import pytest

from coweb.records.annotations.models import Exclusion, Reference
from coweb.records.jobs import queue
from coweb.records.jobs.models import Job
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Study, Subject
from coweb.results.estimates import estimates_of
from coweb.workflows import bin
from coweb.workflows.analysing.actions import choose_methods, set_parameters, set_study_parameters
from coweb.workflows.annotations import actions as annotating
from coweb.workflows.calibrating.actions import calibrate_sites, carry
from coweb.workflows.jobs.runner import run_here
from coweb.workflows.studies import save_subject
from coweb.workflows.updating import start_update
from estimation.errors import InputError
from tests.coweb.api.calling import ROOT, Caller, content_of
from tests.coweb.builders import pressure_csv, run_jobs, uploaded

SIGNALS = {"first": "aortic", "second": "aortic", "ventricle": "lv"}
METHODS = ["parlikar", "modelflow", "modelflow_lv"]
DURATION_S = 30


def add(subject, name, by):
    content = pressure_csv((SIGNALS[name],), list(SIGNALS).index(name), DURATION_S)
    recording = uploaded(subject, content, by, name)
    choose_methods(recording, METHODS, by=by)
    return recording


def analyses(recording):
    return list(recording.analyses.filter(is_current=True))


def active(recording):
    return [
        each.calibration
        for one in analyses(recording)
        for each in estimates_of(one).values()
        if each.calibration
    ]


class Researcher:
    """Edits a study at random. `plans` names the recording that each calibration was fitted on."""

    def __init__(self, study, user, seed):
        self.study, self.user, self.random, self.plans = study, user, random.Random(seed), {}
        subject = Subject.objects.create(study=study, code="P1", sex="male", age_years=45)
        for name in SIGNALS:
            Reference.objects.create(recording=add(subject, name, user), start_s=0, end_s=25, co_l_min=5)
        run_jobs()

    def edit(self):
        recording = self.random.choice(list(Recording.with_binned.filter(subject__study=self.study)))
        edits = [self.bin] if recording.binned_at else [getattr(self, name) for name in self.EDITS]
        with suppress(InputError):
            self.random.choice(edits)(recording)
        self.random.choice([run_jobs, self.run_one_job, self.cancel, lambda: None])()

    EDITS = (
        "reference",
        "exclusion",
        "age",
        "own_alpha",
        "study_alpha",
        "calibrate",
        "calibrate",
        "carry",
        "carry",
        "bin",
    )

    def reference(self, recording):
        reference = recording.references.first()
        reference.co_l_min = self.random.uniform(3, 8)
        annotating.save(reference, by=self.user)

    def exclusion(self, recording):
        if (old := recording.exclusions.first()) and self.random.random() < 0.5:
            annotating.delete(old, by=self.user)
        else:
            start_s = self.random.uniform(0, 20)
            annotating.save(Exclusion(recording=recording, start_s=start_s, end_s=start_s + 3), by=self.user)

    def age(self, recording):
        recording.subject.age_years = self.random.choice([30, 45, 60])
        save_subject(recording.subject, by=self.user)

    def own_alpha(self, recording):
        set_parameters(recording, {"parlikar": self.random.choice([{}, {"alpha": 1.5}])}, by=self.user)

    def study_alpha(self, recording):
        set_study_parameters(self.study, {"parlikar": {"alpha": self.random.choice([2, 3])}}, by=self.user)

    def calibrate(self, recording):
        for record in calibrate_sites(analyses(recording), by=self.user).records:
            self.plans[recording.title, record.method] = recording.title

    def carry(self, recording):
        own = [record for record in active(recording) if not record.is_carried]
        for other in recording.subject.recordings.exclude(pk=recording.pk):
            if not any(not record.is_carried for record in active(other)) and own:
                for record in carry(own, other, by=self.user).records:
                    self.plans[other.title, record.method] = recording.title

    def bin(self, recording):
        (bin.restore if recording.binned_at else bin.put_in_bin)(recording, by=self.user)

    def cancel(self):
        queue.cancel(self.study.jobs.all())

    def run_one_job(self):
        if waiting := list(self.study.jobs.filter(state=Job.State.QUEUED)):
            run_here(self.random.choice(waiting).pk)

    def update(self):
        """It may remove calibrations that cannot be made again, and says so."""
        job = start_update(self.study, by=self.user)
        run_jobs()
        job.refresh_from_db()
        kept = {(each.title, record.method) for each in self.recordings() for record in active(each)}
        present = {each.title for each in self.recordings()}
        if removed := {key for key in self.plans if key[0] in present} - kept:
            assert "was removed" in job.message or any(map(self.reasons, self.recordings()))
            self.plans = {key: source for key, source in self.plans.items() if key not in removed}

    def recordings(self):
        return list(Recording.objects.filter(subject__study=self.study))

    def reasons(self, recording):
        return Caller(self.user).get(f"/recordings/{recording.pk}/analyses")["out_of_date"]

    def fresh_copy(self):
        """The same inputs given once, in order, to a new study. By title."""
        self.study.refresh_from_db()
        study = Study.objects.create(lab=self.study.lab, title="Fresh", parameters=self.study.parameters)
        subject = Subject.objects.create(study=study, code="P1", **self.study.subjects.get().physiology())
        copies = {}
        for recording in self.recordings():
            copies[recording.title] = copy = add(subject, recording.title, self.user)
            Recording.objects.filter(pk=copy.pk).update(parameters=recording.parameters)
            for row in (*recording.references.all(), *recording.exclusions.all()):
                row.pk, row._state.adding, row.recording = None, True, copy
                row.save()
        while job := study.jobs.filter(state=Job.State.QUEUED).first():
            run_here(job.pk)
        for (title, method), source in sorted(self.plans.items(), key=lambda item: item[0][0] != item[1]):
            with suppress(InputError, KeyError):
                if title == source:
                    calibrate_sites(analyses(copies[title]), [method], by=self.user)
                else:
                    carry(
                        [each for each in active(copies[source]) if each.method == method],
                        copies[title],
                        by=self.user,
                    )
        return copies


def beats(api, recording):
    response = api.client.get(f"{ROOT}/recordings/{recording.pk}/beats?format=csv")
    return pd.read_csv(io.BytesIO(content_of(response))) if response.status_code == 200 else None


def count_current(researcher):
    """How many recordings claim to be current. Each that does must be."""
    api, copies, count = Caller(researcher.user), researcher.fresh_copy(), 0
    for recording in researcher.recordings():
        shown = beats(api, recording)
        if shown is not None and "out_of_date" not in shown:
            pd.testing.assert_frame_equal(shown, beats(api, copies[recording.title]), check_like=True)
            count += 1
    return count


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_each_result_is_fresh_or_says_that_it_is_not(study, owner, seed):
    researcher = Researcher(study, owner, seed)
    for _ in range(4):
        for _ in range(6):
            researcher.edit()
        count_current(researcher)
    researcher.update()
    assert [each for recording in researcher.recordings() for each in researcher.reasons(recording)] == []
    assert count_current(researcher) == len(researcher.recordings())
