import numpy as np
import pytest
from pytest import approx

from coweb.records.annotations.models import Infusion, Note, Period
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Subject
from coweb.results.events import series
from coweb.results.events.captions import Captions
from coweb.results.events.figures import course_plot, roc_plot
from coweb.workflows.events import set_event_windows
from estimation.errors import InputError
from estimation.quantities import MEASURED
from tests.coweb.results.events.challenges import challenged, events_in, measure, rows_of

TWICE = [(50, 60), (55, 66), (30, 60), (36, 78)]


@pytest.fixture(autouse=True)
def minute_windows(study, owner):
    set_event_windows(study, {"response_s": 60}, by=owner)


def test_each_event_has_its_own_baseline(study, owner):
    challenged(study, owner, "A", TWICE, (60, 180))
    first, second = rows_of(events_in(study), "events")
    assert [first[name] for name in ("baseline", "response", "change_pct")] == approx([100, 110, 10])
    assert [second[name] for name in ("change_pct", "peak_pct", "area_pct_s")] == approx([20, 20, 1200])
    assert second["low_pct"] < 20 < second["high_pct"]
    second = rows_of(events_in(study, show="change"), "events")[1]
    assert [second[name] for name in ("difference", "nadir", "area")] == approx([12, 12, 720])


def test_the_response_follows_the_end_of_a_bolus_and_the_delay(study, owner):
    challenged(study, owner, "A", TWICE)
    Infusion.objects.update(end_s=120)
    assert rows_of(events_in(study), "events")[0]["response"] == approx(60)
    set_event_windows(study, {"delay_s": 60}, by=owner)
    assert rows_of(events_in(study), "events")[0]["response"] == approx(72)


def test_repeated_events_count_as_one_subject(study, owner):
    challenged(study, owner, "A", TWICE, (60, 180))
    challenged(study, owner, "B", [(40, 60), (40, 64)], drug="saline")
    events = events_in(study, quantity="hr")
    (row,) = rows_of(events, "statistics")
    # A rises by 6 and 18, and B by 4. Their SEM is 4, and t with one degree of freedom is 12.706.
    assert [row[name] for name in ("subjects", "events", "difference")] == [2, 3, approx(8)]
    assert row["high"] == approx(8 + 4 * 12.706, abs=0.01)
    assert {(each["hr_n"], each["hr_mean"]) for each in rows_of(events, "course")} == {(2, 0), (2, 8)}
    (row,) = rows_of(events_in(study), "statistics")
    assert row["change_pct"] == approx(100 * ((1.1 * 1.2) ** 0.25 - 1))


def test_groups_come_from_any_factor_and_a_subject_left_out_is_in_none(study, owner):
    for code, diet, hr_bpm in (("A", "salt", 70), ("B", "salt", 80), ("C", "plain", 62), ("D", "plain", 99)):
        challenged(study, owner, code, [(40, 60), (40, hr_bpm)], factors={"Diet": diet})
    Subject.objects.filter(code="D").update(left_out_because="Fainted")
    events = events_in(study, quantity="hr", by="diet")
    assert {row["group"]: row["difference"] for row in rows_of(events, "statistics")} == {
        "plain": 2,
        "salt": 15,
    }
    names = [trace.get("name") for trace in course_plot(events).figure["data"] if trace["xaxis"] == "x"]
    assert list(filter(None, names)) == ["C", "A", "B", "plain (n = 1)", "salt (n = 2)"]


def test_visits_are_not_pooled_unasked(study, owner):
    for condition, hr_bpm in (("Supine", 70), ("Tilted", 90)):
        recording = challenged(study, owner, "A", [(40, 60), (40, hr_bpm)])
        Recording.objects.filter(pk=recording.pk).update(condition=condition)
    for visit, expected in (("", 10), ("tilted", 30), ("all-together", 20)):
        assert (
            rows_of(events_in(study, quantity="hr", visit=visit), "statistics")[0]["difference"] == expected
        )
    assert "“Supine”" in Captions(events_in(study)).sentence


def test_a_method_without_a_scale_gives_only_percents(study, owner):
    challenged(study, owner, "A", TWICE)
    events = events_in(study, method="static_windkessel")
    (row,) = rows_of(events, "events")
    assert list(events.choices["show"]) == ["change_pct"]
    assert "baseline" not in row and row["change_pct"] == approx(10)


def test_a_change_in_flow_carries_its_caution(study, owner):
    challenged(study, owner, "A", [(50, 60), (30, 90)], drug="Nitroglycerin")
    captions = Captions(events_in(study))
    assert "can hide a fall in flow" in captions.cautions[1]
    assert captions.responders == ""
    assert "a rise in SV of 10%" in Captions(events_in(study, fluid="yes")).responders


def test_periods_and_notes_can_be_time_zero_and_notes_only_for_members(study, owner):
    recording = challenged(study, owner, "A", TWICE, ())
    assert events_in(study).problem == "Nothing marks an event yet."
    Period.objects.create(recording=recording, name="Rest", kind="baseline", start_s=0, end_s=60)
    Period.objects.create(recording=recording, name="Strain", kind="event", start_s=60, end_s=75)
    Note.objects.create(recording=recording, time_s=180, text="Legs\nup")
    assert list(events_in(study).choices["event"]) == ["period:Strain", "note:Legs up", "period:Rest"]
    assert rows_of(events_in(study), "events")[0]["change_pct"] == approx(10)
    assert rows_of(events_in(study, event="note:legs up"), "events")[0]["change_pct"] == approx(20)
    assert "No “Rest” has enough" in Captions(events_in(study, event="period:Rest")).sentence
    with pytest.raises(InputError, match=r"are: period:Strain, period:Rest\.$"):
        events_in(study, with_notes=False, event="note:Legs up")


def test_another_bolus_within_the_windows_is_noted(study, owner):
    recording = challenged(study, owner, "A", TWICE)
    Infusion.objects.create(recording=recording, drug="Ephedrine", rate=5, start_s=90, is_bolus=True)
    assert "“Ephedrine”" in rows_of(events_in(study, event="bolus:Saline"), "events")[0]["notes"]


def test_responders_by_their_references_give_the_roc_curve(study, owner, monkeypatch):
    ppv_pct = {"A": 18, "B": 15, "C": 9, "D": 11, "E": 7, "F": 5}
    for code in ppv_pct:
        measure(challenged(study, owner, code, [(40, 60)] * 2), 50, 60 if code in "ABC" else 52)
    # Readings five seconds apart show no breath.
    monkeypatch.setattr(
        series,
        "pulse_values",
        lambda each: {MEASURED["ppv"]: np.full(each.beat_count, float(ppv_pct[each.recording.subject.code]))},
    )
    events = events_in(study, method="entered")
    boluses = rows_of(events, "fluids")
    assert [row["response"] for row in boluses] == ["responder"] * 3 + ["non-responder"] * 3
    assert [row["ppv"] for row in boluses] == list(ppv_pct.values())
    (row,) = rows_of(events, "roc")
    assert row["auc"] == approx(8 / 9)  # of nine pairs, only C and D are in the wrong order
    assert (row["grey_from"], row["grey_to"]) == (8, 13)
    assert [each["threshold"] for each in rows_of(events, "roc_curve")] == [None, 6, 8, 10, 13, 16.5, None]
    assert roc_plot(events).figure["data"][0]["name"] == "PPV (area 0.89)"

    set_event_windows(study, {"threshold_pct": 25}, by=owner)
    events = events_in(study, method="entered")
    assert roc_plot(events) is None
    assert "There are 0 and 6" in Captions(events).predictions[0]
