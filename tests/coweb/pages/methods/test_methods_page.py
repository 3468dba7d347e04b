import pytest
from django.urls import reverse
from pytest import approx

from coweb.records.analyses.tables import beats_of
from coweb.records.studies.models import Subject
from tests.coweb.builders import analysed, pressure_csv, run_jobs, uploaded

LV, AORTIC, BOTH = (("lv",), ("aortic",), ("aortic", "lv"))


def short(signals=("radial",), seed=0):
    return pressure_csv(signals, seed, duration_s=20)


def current(recording):
    run_jobs()
    return recording.analyses.get(is_current=True)


def apply(client, recording, method, *buttons, **values):
    fields = {f"{method}-{name}": value for name, value in values.items()}
    data = {"method": method, **fields, **dict.fromkeys(buttons, "")}
    return client.post(reverse("methods", args=[recording.pk]), data, follow=True)


def row_of(client, recording, method):
    run_jobs()
    rows = client.get(reverse("methods", args=[recording.pk])).context["rows"]
    return next(row for row in rows if row["method"].name == method)


def valve(client, recording):
    return dict(row_of(client, recording, "modelflow_lv")["findings"])


@pytest.fixture
def brief(subject, owner):
    return analysed(subject, short(), owner)


def test_a_parameter_changes_the_estimate_until_it_is_reset(as_owner, brief):
    beats = beats_of(current(brief))
    product = ((beats.sap_mmhg - beats.dap_mmhg) * beats.hr_bpm).where(beats.usable).to_numpy()
    apply(as_owner, brief, "hill", k_ml_mmhg=3)
    assert beats_of(current(brief)).hill_raw.to_numpy() == approx(0.003 * product, nan_ok=True)
    apply(as_owner, brief, "hill", "reset")
    assert beats_of(current(brief)).hill_raw.to_numpy() == approx(0.002 * product, nan_ok=True)


def test_a_wrong_value_is_refused_at_its_field(as_owner, brief):
    assert "Enter a number from" in apply(as_owner, brief, "hill", k_ml_mmhg=-1).text
    assert apply(as_owner, brief, "nonsense").status_code == 400
    assert current(brief) == brief.analyses.get()


def test_the_studys_values_reach_all_but_a_recording_with_its_own(as_owner, subject, owner, brief):
    plain, apart = (analysed(subject, short(seed=seed), owner, f"{seed}.csv") for seed in (1, 2))
    apply(as_owner, apart, "hill", k_ml_mmhg=4)
    assert "keep values of their own" in apply(as_owner, brief, "hill", "study", k_ml_mmhg=3).text
    assert [current(each).parameters["hill"]["k_ml_mmhg"] for each in (brief, plain, apart)] == [3, 3, 4]


def test_only_the_ticked_methods_run(as_owner, brief):
    url = reverse("choose_methods", args=[brief.pk])
    assert "at least one method" in as_owner.post(url, follow=True).text
    as_owner.post(url, {"methods": ["herd", "hill"]})
    assert set(current(brief).parameters) == {"herd", "hill"}


def test_a_method_that_cannot_run_points_to_its_remedy(as_owner, study, owner):
    recording = analysed(Subject.objects.create(study=study, code="P2"), short(), owner)
    row = row_of(as_owner, recording, "modelflow")
    assert (row["why_not"], row["remedy"]) == ("needs age and sex", "subject")


def test_an_animal_gets_human_constants_only_by_choice(as_owner, study, owner):
    pig = analysed(Subject.objects.create(study=study, code="S1", species="pig"), short(), owner)
    assert row_of(as_owner, pig, "modelflow")["remedy"] == "parameters"
    apply(as_owner, pig, "modelflow", human_constants="on")
    assert row_of(as_owner, pig, "modelflow")["ran"]
    assert any("until it is calibrated" in warning for warning in current(pig).warnings)


def test_rao_comes_from_a_simultaneous_channel_unless_it_is_typed(as_owner, subject, owner):
    recording = analysed(subject, short(BOTH), owner)
    found = valve(as_owner, recording)
    assert found["Source of Rao"] == "simultaneous channel"
    assert {"End-diastole timing error", "End-systole timing error"} <= set(found)
    apply(as_owner, recording, "modelflow_lv", rao_mmhg_s_l=7.5)
    found = valve(as_owner, recording)
    assert (found["Source of Rao"], found["Valve resistance Rao"]) == ("typed", "7.5 mmHg·s/L")


@pytest.mark.parametrize("order", [(LV, AORTIC), (AORTIC, LV)])
def test_rao_comes_from_the_aortic_recording_whichever_is_read_first(as_owner, subject, owner, order):
    recordings = {signals: analysed(subject, short(signals), owner, f"{signals[0]}.csv") for signals in order}
    assert valve(as_owner, recordings[LV])["Source of Rao"] == "separate recording"


def test_the_aortic_recording_is_the_users_choice_among_the_subjects_own(as_owner, study, subject, owner):
    stranger = uploaded(Subject.objects.create(study=study, code="P2"), short(AORTIC), owner)
    ventricle = analysed(subject, short(LV), owner, "lv.csv")
    assert valve(as_owner, ventricle)["Source of Rao"] == "paper's mean"
    _, later = (analysed(subject, short(AORTIC, seed), owner, f"{seed}.csv") for seed in (0, 1))
    url = reverse("choose_aortic", args=[ventricle.pk])
    assert as_owner.post(url, {"aortic": stranger.pk}).status_code == 400
    as_owner.post(url, {"aortic": later.pk})
    assert current(ventricle).inputs["aortic_recording"]["files"][0]["name"] == "1.csv"


def test_a_viewer_changes_nothing(as_user, viewer, brief):
    for route in ("methods", "choose_methods", "choose_aortic"):
        assert as_user(viewer).post(reverse(route, args=[brief.pk])).status_code == 403
