"""A result follows its inputs, or says everywhere that it has not."""

import io
import json

import pandas as pd
import pytest
from django.urls import reverse
from pytest import approx

from coweb.records.analyses.fingerprint import PARTS
from coweb.records.annotations.models import Exclusion, Period, Reference
from coweb.records.jobs import queue
from coweb.records.jobs.models import Job
from coweb.results.estimates import estimates_of
from coweb.results.out_of_date import reasons_in, standings_in
from coweb.workflows import bin
from coweb.workflows.analysing.actions import set_parameters, set_study_parameters
from coweb.workflows.annotations import actions as annotating
from coweb.workflows.calibrating.actions import carry
from coweb.workflows.recordings.actions import rename
from coweb.workflows.studies import save_subject
from coweb.workflows.updating import start_update
from estimation.calibration import Choice
from tests.coweb.api.calling import ROOT, Caller, content_of
from tests.coweb.builders import analysed, calibrated, pressure_csv, run_jobs

FIRST = Choice("first", 1)


def current(recording):
    return recording.analyses.get(is_current=True)


def reasons(scope):
    return reasons_in(scope, standings_in(scope))


def mean_co(recording, end_s=20):
    estimate = estimates_of(current(recording))["parlikar"]
    beats = Caller(recording.created_by).get(f"/recordings/{recording.pk}/beats", end_s=end_s)["items"]
    return estimate.absolute()["co_l_min"][: len(beats)].mean()


def correct(reference, co_l_min):
    reference.co_l_min = co_l_min
    annotating.save(reference, by=None)


def exclude(recording, start_s, end_s):
    annotating.save(Exclusion(recording=recording, start_s=start_s, end_s=end_s), by=None)


@pytest.fixture
def record(analysis, references, owner):
    return calibrated(analysis, "parlikar", by=owner, choice=FIRST)


def test_every_part_of_a_fingerprint_has_a_name(analysis):
    assert analysis.fingerprint.keys() == PARTS.keys()


@pytest.mark.slow
def test_a_corrected_reference_is_said_on_every_page_file_and_answer(
    recording, record, references, as_owner, owner
):
    Period.objects.create(recording=recording, name="Rest", kind="baseline", start_s=0, end_s=50)
    api, study = Caller(owner), recording.study
    pages = [
        *(reverse(name, args=[recording.pk]) for name in ("trends", "calibration", "waveform")),
        *(reverse(f"recording_{name}", args=[recording.pk]) for name in ("agreement", "responses", "report")),
        *(
            reverse(f"study_{name}", args=[study.pk])
            for name in ("agreement", "responses", "report", "calibration")
        ),
        study.get_absolute_url(),
    ]
    files = [
        reverse("export_beats", args=[recording.pk]),
        reverse("study_agreement", args=[study.pk]) + "?export=pairs",
        reverse("recording_responses", args=[recording.pk]) + "?export=periods",
    ]
    answers = [
        *(
            f"/recordings/{recording.pk}/{name}"
            for name in ("beats", "trends", "agreement", "calibrations", "line")
        ),
        *(f"/studies/{study.pk}/{name}" for name in ("agreement", "agreement/pairs", "responses/values")),
        *(f"/calibrations/{record.pk}{name}" for name in ("", "/review", "/points")),
    ]

    def those_that_say_so():
        """Each address twice if it is a file, which must say so both in its name and in its content."""
        csv, figure = f"{ROOT}{answers[0]}?format=csv", reverse("trends_figure", args=[recording.pk])
        saved = [as_owner.get(path) for path in files] + [api.client.get(csv)]
        return [
            *(path for path in pages if "<strong>Out of date." in as_owner.get(path).text),
            *(file for file in saved if b"references have changed" in content_of(file)),
            *(file for file in saved if "out-of-date" in file["Content-Disposition"]),
            *(path for path in answers if api.get(path)["out_of_date"]),
            *json.loads(as_owner.get(figure).text)["out_of_date"],
        ]

    assert those_that_say_so() == []
    correct(references[0], 9)
    assert len(those_that_say_so()) == len(pages) + 2 * (len(files) + 1) + len(answers) + 1
    for _ in range(2):
        as_owner.post(reverse("update_study", args=[study.pk]))
    assert study.jobs.filter(kind="update").count() == 1
    run_jobs()
    answers[-3:] = []  # that record has been replaced
    assert those_that_say_so() == []
    assert mean_co(recording) == approx(9)


def test_a_change_that_no_number_rests_on_outdates_nothing(recording, record, owner):
    rename(recording, "Other", by=owner)
    annotating.save(Reference(recording=recording, time_s=170, co_l_min=4, use="validation"), by=owner)
    assert reasons(recording) == [] and not Job.objects.filter(state="queued")


def test_a_carried_calibration_follows_its_source(recording, record, references, second, owner):
    carry([record], second, by=owner)
    correct(references[0], 9)
    assert "itself out of date" in reasons(second)[0]
    calibrated(current(recording), "parlikar", by=owner, choice=FIRST)
    assert "has since changed" in reasons(second)[0] and mean_co(second) == approx(5, rel=0.01)
    start_update(second, by=owner)
    run_jobs()
    assert reasons(second) == [] and mean_co(second) == approx(9, rel=0.01)

    exclude(recording, 0, 10)
    run_jobs()
    assert reasons(recording.study) == []
    assert estimates_of(current(second))["parlikar"].calibration.origin.analysis == current(recording)


def test_updating_a_recording_updates_what_it_was_carried_from(recording, record, references, second, owner):
    carry([record], second, by=owner)
    correct(references[0], 9)
    Caller(owner).post(f"/recordings/{second.pk}/update")
    run_jobs()
    assert reasons(recording.study) == [] and mean_co(second) == approx(9, rel=0.01)


def test_a_calibration_that_cannot_be_made_again_is_removed_with_a_word(recording, record, as_owner, owner):
    Reference.objects.update(start_s=1000, end_s=1020)
    start_update(recording, by=owner)
    run_jobs()
    assert reasons(recording) == [] and estimates_of(current(recording))["parlikar"].calibration is None
    assert (
        "was removed. No reference has a usable" in as_owner.get(reverse("trends", args=[recording.pk])).text
    )


def test_what_was_in_the_bin_catches_up(recording, record, subject, study, owner):
    bin.put_in_bin(recording, by=owner)
    subject.age_years = 70
    save_subject(subject, by=owner)
    set_study_parameters(study, {"parlikar": {"alpha": 3}}, by=owner)
    bin.restore(recording, by=owner)
    assert "the subject's age and the methods' parameters" in reasons(recording)[0]
    run_jobs()
    analysis = current(recording)
    assert (analysis.settings["age_years"], analysis.parameters["parlikar"]["alpha"]) == (70, 3)
    assert reasons(study) == []


def test_the_valve_resistance_follows_the_aortic_recording(subject, owner):
    aortic = analysed(subject, pressure_csv(("aortic",)), owner, "aortic.csv")
    ventricle = analysed(subject, pressure_csv(("lv",)), owner, "lv.csv")

    def rao():
        run_jobs()
        assert reasons(subject.study) == []
        return current(ventricle).findings["modelflow_lv"].get("rao_measured_mmhg_s_l")

    whole = rao()
    exclude(aortic, 50, 180)
    assert "the aortic recording" in reasons(ventricle)[0]
    at_rest = rao()
    assert at_rest != approx(whole, rel=0.01)
    bin.put_in_bin(aortic, by=owner)
    assert rao() is None
    bin.restore(aortic, by=owner)
    assert rao() == at_rest


def test_a_cancelled_analysis_is_said_and_stays_cancelled(recording, owner):
    exclude(recording, 10, 20)
    queue.cancel(Job.objects.all())
    rename(recording, "Other", by=owner)
    run_jobs()
    api = Caller(owner)
    assert "excluded stretches" in api.get(f"/recordings/{recording.pk}/beats")["out_of_date"][0]
    api.post(f"/recordings/{recording.pk}/update")
    run_jobs()
    beats = pd.read_csv(io.BytesIO(api.get(f"/recordings/{recording.pk}/beats", format="csv")))
    assert "out_of_date" not in beats and not beats["usable"][beats["onset_s"].between(10, 19)].any()


def test_an_earlier_record_says_what_differs_and_offers_its_parameters(recording, record, as_owner, owner):
    then = record.summary["coefficients"]
    set_parameters(recording, {"parlikar": {"alpha": 3}}, by=owner)
    run_jobs()
    address = reverse("activate_calibration", args=[record.pk])
    page = as_owner.post(address, follow=True).text
    assert (
        "alpha (then 2, now 3)" in page
        and f"{address}?parameters=earlier" in page
        and "Went back" not in page
    )
    assert "now 3" in Caller(owner).post(f"/calibrations/{record.pk}/activate")["differences"][0]
    as_owner.post(f"{address}?parameters=earlier")
    run_jobs()
    assert estimates_of(current(recording))["parlikar"].calibration.summary["coefficients"] == approx(then)


def test_a_refused_calibration_saves_no_setting(subject, owner, as_owner):
    table = pd.read_csv(io.BytesIO(pressure_csv(("radial",))))
    table["CO (L/min)"] = 5 + table["time_s"] // 20 / 10
    recording = analysed(subject, table.to_csv(index=False).encode(), owner)
    fields = {"source": "monitor", "monitor_window_s": 20, "monitor_delay_s": 2000}
    assert "No reference has" in as_owner.post(reverse("calibration", args=[recording.pk]), fields).text
    recording.refresh_from_db()
    assert (recording.monitor_window_s, recording.monitor_delay_s) == (60, 0)

    as_owner.post(reverse("calibration", args=[recording.pk]), fields | {"monitor_delay_s": 5})
    assert reasons(recording) == []
    Caller(owner).patch(f"/recordings/{recording.pk}", {"monitor_delay_s": 12})
    assert "references have changed" in reasons(recording)[0]
