import pytest
from django.urls import reverse

from coweb.results.estimates import estimates_of
from coweb.workflows.calibrating import actions
from coweb.workflows.recordings.moving import move
from estimation.errors import InputError
from tests.coweb.builders import analysed, calibrated, pressure_csv, run_jobs


@pytest.fixture
def other(study):
    return study.subjects.create(code="P2", sex="female", age_years=70)


def current(recording):
    return recording.analyses.get(is_current=True)


def calibration_of(recording):
    return estimates_of(current(recording))["parlikar"].calibration


def test_a_moved_recording_takes_its_new_body_and_keeps_its_own_calibration(
    as_owner, recording, other, owner
):
    before = calibrated(current(recording), "parlikar", by=owner)
    as_owner.post(reverse("edit_recording", args=[recording.pk]), {"title": "Later", "subject": other.pk})
    run_jobs()
    assert other.recordings.get().title == "Later"
    assert current(recording).settings["age_years"] == 70
    assert calibration_of(recording).fitted.coefficients == before.fitted.coefficients


@pytest.mark.parametrize("moves_the_giver", [True, False])
def test_no_carried_calibration_crosses_between_subjects(recording, subject, other, owner, moves_the_giver):
    taker = analysed(subject, pressure_csv(("radial",)), by=owner)
    (carried,) = actions.carry(
        [calibrated(current(recording), "parlikar", by=owner)], taker, by=owner
    ).records
    move(recording if moves_the_giver else taker, other, by=owner)
    run_jobs()
    assert calibration_of(taker) is None
    with pytest.raises(InputError, match="another subject"):
        actions.activate(type(carried).objects.get(pk=carried.pk), by=owner)


def test_the_valves_resistance_no_longer_comes_from_a_recording_that_has_left(subject, other, owner):
    aortic = analysed(subject, pressure_csv(("aortic",), duration_s=20), owner)
    ventricle = analysed(subject, pressure_csv(("lv",), duration_s=20), owner)
    assert "aortic_recording" in current(ventricle).inputs
    move(aortic, other, by=owner)
    run_jobs()
    assert current(ventricle).findings["modelflow_lv"]["rao_source"] == "paper's mean"
