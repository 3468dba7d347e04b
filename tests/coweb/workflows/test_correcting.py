"""Corrections by hand: what they do to the beats, when the analysis follows, and what they outlast."""

import io
from datetime import timedelta

import pandas as pd
import pytest
from django.utils import timezone
from pytest import approx

from coweb.records.analyses.tables import beats_of
from coweb.records.annotations.models import Correction
from coweb.records.jobs import queue, recovery
from coweb.records.jobs.models import Job
from coweb.results.out_of_date import standings_in
from coweb.results.waveform.corrected import Corrected
from coweb.workflows import correcting
from coweb.workflows.analysing.actions import set_line_correction, set_parameters
from tests.coweb.api.calling import Caller
from tests.coweb.builders import analysed, pressure_csv, run_jobs


def current(recording, channel=1):
    return recording.analyses.get(is_current=True, channel_number=channel)


def shown_s(recording):
    return list(Corrected.of(recording, None).beats["onset_s"])


@pytest.fixture
def brief(subject, owner):
    return analysed(subject, pressure_csv(("radial", "femoral"), duration_s=30), owner)


@pytest.fixture
def onset_s(brief):
    return list(beats_of(current(brief))["onset_s"])


@pytest.fixture
def correct(brief, owner):
    def one(kind, time_s, **more):
        return correcting.correct(brief, 1, [{"kind": kind, "time_s": time_s, **more}], by=owner)[0]

    return one


@pytest.fixture
def sent(monkeypatch, django_capture_on_commit_callbacks):
    """Does something, and gives the jobs for which it sent a message."""

    def by(action):
        messages = []
        monkeypatch.setattr(queue.app, "send_task", lambda task, args, queue: messages.extend(args))
        with django_capture_on_commit_callbacks(execute=True):
            action()
        return messages

    return by


def test_a_run_shows_at_once_and_needs_one_analysis(brief, onset_s, correct):
    jobs, added_s, moved_s = Job.objects.count(), onset_s[9] + 0.4, onset_s[14] - 0.03
    correct("delete_onset", onset_s[4])
    correct("add_onset", added_s)
    correct("move_onset", onset_s[14], to_s=moved_s)
    correct("move_end_systole", onset_s[18], to_s=onset_s[18] + 0.25)
    correct("reject", onset_s[22])
    wanted_s = sorted({*onset_s, added_s, moved_s} - {onset_s[4], onset_s[14]})
    assert shown_s(brief) == approx(wanted_s)
    assert "the corrections by hand" in standings_in(brief)[brief.pk].reasons[0]

    run_jobs()
    assert Job.objects.count() == jobs + 1 and standings_in(brief) == {}
    beats = beats_of(current(brief))
    assert list(beats["onset_s"]) == approx(wanted_s)
    assert beats["end_systole_s"][18] == approx(onset_s[18] + 0.25)
    assert list(beats.loc[22, ["flags", "corrected"]]) == ["rejected", "reject"]
    assert "corrected" not in beats_of(current(brief, 2))
    assert brief.study.audit_events.filter(what__startswith="the beats of").count() == 5


def test_the_analysis_waits_for_a_pause_and_then_follows_by_itself(
    brief, onset_s, correct, sent, monkeypatch
):
    def sweep():
        return sent(lambda: recovery.resend_undelivered(Job.Lane.values))

    start = timezone.now()
    assert sent(lambda: correct("reject", onset_s[3])) == []
    monkeypatch.setattr(timezone, "now", lambda: start + timedelta(seconds=50))
    assert sent(lambda: correct("reject", onset_s[5])) == []
    monkeypatch.setattr(timezone, "now", lambda: start + timedelta(seconds=100))
    assert sweep() == []
    monkeypatch.setattr(timezone, "now", lambda: start + timedelta(seconds=120))
    assert sweep() == [str(Job.objects.get(state="queued").pk)]


def test_finishing_or_any_other_change_starts_it_at_once(brief, onset_s, correct, sent, owner):
    correct("reject", onset_s[3])
    assert len(sent(lambda: correcting.finish(brief))) == 1
    assert sent(lambda: correcting.finish(brief)) == []
    run_jobs()
    correct("reject", onset_s[5])
    assert len(sent(lambda: set_parameters(brief, {"parlikar": {"alpha": 3}}, by=owner))) == 1


def test_undoing_shows_at_once_even_after_the_analysis(brief, onset_s, correct, owner):
    before = beats_of(current(brief))
    made = correct("delete_onset", onset_s[4])
    run_jobs()
    correcting.undo(made, by=owner)
    assert shown_s(brief) == approx(onset_s)
    run_jobs()
    pd.testing.assert_frame_equal(beats_of(current(brief)), before)


def test_they_outlast_new_settings_and_can_still_be_undone(brief, onset_s, correct, owner, sent):
    made = correct("delete_onset", onset_s[4])
    set_line_correction(brief, 20, 0.4, by=owner)
    run_jobs()
    assert shown_s(brief) == approx(onset_s[:4] + onset_s[5:], abs=0.05)
    # No stored beats have this line correction without the deletion, so the analysis does not wait.
    assert len(sent(lambda: correcting.undo(made, by=owner))) == 1
    run_jobs()
    assert shown_s(brief) == approx(onset_s, abs=0.05)


def test_the_api_makes_all_of_a_list_or_none(brief, onset_s, owner):
    api, address = Caller(owner), f"/recordings/{brief.pk}"
    good = {"kind": "delete_onset", "time_s": onset_s[4]}
    crossing = {"kind": "move_onset", "time_s": onset_s[8], "to_s": onset_s[9] + 0.2}
    events, job = brief.study.audit_events.count(), api.get(address)["job"]
    refusal = api.post(f"{address}/corrections", [good, crossing], status=422)["error"]
    assert "pass its neighbour" in refusal["fields"]["1"]
    assert api("POST", f"{address}/corrections", [good], status=422, channel=7)
    assert not Correction.objects.exists() and api.get(address)["job"] == job
    assert brief.study.audit_events.count() == events

    (made,) = api("POST", f"{address}/corrections", [good | {"time_s": onset_s[4] + 0.03}], channel=2)
    assert api.get(f"{address}/corrections")["items"] == [made] and made["channel"] == 2
    assert api.get(f"{address}/analyses")["items"][0]["out_of_date"]
    api.delete(f"/corrections/{made['id']}")
    assert not Correction.objects.exists()


def test_an_onset_cannot_cross_a_gap(subject, owner, as_owner):
    table = pd.read_csv(io.BytesIO(pressure_csv(("radial",), duration_s=30)))
    recording = analysed(subject, table.query("not 12 < time_s < 16").to_csv(index=False).encode(), owner)
    last_s = max(time_s for time_s in shown_s(recording) if time_s < 12)
    move = {"kind": "move_onset", "time_s": last_s, "to_s": 16.05}
    answer = as_owner.post(f"/recordings/{recording.pk}/corrections/add/", move)
    assert answer.status_code == 400 and "cannot cross a gap" in answer.json()["message"]
    assert not Correction.objects.exists()


def test_a_row_of_a_table_can_be_rejected(subject, owner):
    rows = "".join(f"{60 * n},{120 + n},{80 - n},{70 + n}\n" for n in range(6))
    recording = analysed(subject, f"time_s,sap_mmhg,dap_mmhg,hr_bpm\n{rows}".encode(), owner)
    correcting.correct(recording, None, [{"kind": "reject", "time_s": 120}], by=owner)
    run_jobs()
    assert list(beats_of(current(recording, 0))["usable"]) == [True, True, False, True, True, True]


def test_the_methods_text_counts_them(brief, onset_s, correct, as_owner):
    for row in (4, 9):
        correct("delete_onset", onset_s[row])
    correct("reject", 20, end_s=23)
    run_jobs()
    text = as_owner.get(f"/recordings/{brief.pk}/report/").text
    assert "3 corrections by hand: 2 onsets deleted and 1 beat or stretch rejected." in text


def test_those_of_the_aortic_recording_count_for_rao(subject, owner):
    def rao():
        return current(ventricle).findings["modelflow_lv"]["rao_measured_mmhg_s_l"]

    aortic = analysed(subject, pressure_csv(("aortic",), duration_s=90), owner)
    ventricle = analysed(subject, pressure_csv(("lv",), duration_s=30), owner)
    before = rao()
    correcting.correct(aortic, None, [{"kind": "reject", "time_s": 0, "end_s": 70}], by=owner)
    assert standings_in(ventricle)[ventricle.pk].changes == ["the aortic recording that gives Rao"]
    run_jobs()
    assert rao() != approx(before, rel=1e-3)
