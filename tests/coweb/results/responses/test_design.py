import pytest
from django.urls import reverse
from pytest import approx

from coweb.records.analyses.current import analyses_in
from coweb.records.annotations.models import Period
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Study, Subject
from coweb.results.estimates import estimates_of
from coweb.results.responses.captions import Captions
from tests.coweb.results.responses.test_results import column, found, rows
from tests.coweb.results.responses.volunteers import under

SUCTION = (("0", "other"), ("30", "other"))


@pytest.fixture
def files(study, owner):
    """A file for each condition, added in the order of the alphabet."""
    for condition, hr_bpm in (("exercise", 120), ("pacing", 90), ("resting", 60)):
        under(condition, study, owner, "V1", [(40, hr_bpm)])
    return study


@pytest.fixture
def visits(study, owner):
    under("supine", study, owner, "V1", [(40, 60), (40, 80)], SUCTION)
    under("tilted", study, owner, "V1", [(40, 70), (40, 110)], SUCTION)
    return study


def test_whole_recordings_follow_the_studys_order_and_control(files):
    Study.objects.update(condition_order=["Pacing", "gone", "resting"], control_condition="Resting")
    assert found(files).conditions == ["pacing", "resting", "exercise"]
    periods = rows(files, "periods", quantity="hr")
    assert column(periods, "change") == approx([30, 0, 60])
    assert column(periods, "beats") == [12] * 3
    assert not Captions(found(files)).cautions


def test_without_a_control_the_first_in_order_stands_in_and_is_named(files):
    Study.objects.update(condition_order=["still"], control_condition="Sham")
    Recording.objects.filter(condition="resting").update(condition="still")
    assert column(rows(files, "periods", quantity="hr"), "change") == approx([0, 60, 30])
    absent, assumed = Captions(found(files)).cautions
    assert "“Sham”" in absent and "“still”" in assumed


def test_a_recording_at_rest_is_the_baseline_by_its_name(files, owner):
    under("rest 2", files, owner, "V1", [(40, 70)])
    assert column(rows(files, "periods", quantity="hr"), "change") == approx([60, 30, 0, 10])


def test_the_control_is_the_baseline_of_trends_too(study, rested):
    Study.objects.update(control_condition="recovery")
    assert column(rows(study, "periods"), "change") == approx([-1.2, 2, 0])
    assert estimates_of(analyses_in(study)[0])["hill"].baseline.span.condition == "Recovery"


def test_an_event_is_no_condition(study, rested):
    Period.objects.filter(name="Standing").update(kind=Period.Kind.EVENT)
    assert found(study).conditions == ["Rest", "Recovery"]


@pytest.mark.parametrize(
    ("visit", "rates", "said"),
    [
        ("", [60, 80], "“supine”"),
        ("Tilted", [70, 110], "“tilted”"),
        ("all-together", [60, 80, 70, 110], "pooled"),
        ("each-whole", [70, 90], "each recording"),
    ],
)
def test_visits_are_never_pooled_in_silence(visits, visit, rates, said):
    assert column(rows(visits, "periods", visit=visit), "hr") == approx(rates)
    captions = Captions(found(visits, visit=visit))
    assert said in " ".join([captions.description, *captions.cautions])


def test_a_further_factor_makes_groups(cohort):
    Subject.objects.filter(code__in=["V1", "V4"]).update(factors={"diet": "salt"})
    Subject.objects.filter(code__in=["V2", "V5"]).update(factors={"Diet": "plain"})
    rest = {row["group"]: row["value_mean"] for row in rows(cohort, "groups", by="diet")[:9:3]}
    assert rest == approx({"salt": 4.2, "plain": 5.1, "No group": 6.0})


def test_a_subject_left_out_is_in_no_result_of_the_study_and_keeps_its_own(as_owner, cohort):
    Subject.objects.filter(code="V3").update(left_out_because="Fainted")
    assert rows(cohort, "groups")[0]["value_mean"] == approx(5.4)
    for route in ("study_agreement", "study_responses", "study_report"):
        page = as_owner.get(reverse(route, args=[cohort.pk])).text
        assert "1 subject was left out: V3 (Fainted)." in page and page.count("V3 ") == 1
    own = Subject.objects.get(code="V3").recordings.get()
    for route in ("recording_responses", "recording_report"):
        page = as_owner.get(reverse(route, args=[own.pk])).text
        assert "Standing" in page and "Fainted" not in page
