import pytest
from pytest import approx

from coweb.records.analyses.tables import beats_of
from coweb.records.annotations.models import Exclusion
from coweb.records.studies.models import Subject
from coweb.results.estimates import estimates_of
from coweb.results.references import references_of
from coweb.workflows.analysing import actions as analysing
from coweb.workflows.annotations import actions as annotating
from coweb.workflows.calibrating import actions
from estimation.calibration import Choice
from estimation.errors import InputError
from tests.coweb.builders import analysed, calibrated, pressure_csv, run_jobs


def current(recording):
    return recording.analyses.get(is_current=True)


def active(recording, method="parlikar"):
    return estimates_of(current(recording))[method].calibration


def mean_co(recording, start_s, end_s):
    analysis = current(recording)
    inside = beats_of(analysis).onset_s.between(start_s, end_s)
    return estimates_of(analysis)["parlikar"].absolute().co_l_min[inside].mean()


def exclude(recording, start_s, end_s):
    exclusion = Exclusion(recording=recording, start_s=start_s, end_s=end_s)
    annotating.save(exclusion, by=None)
    run_jobs()
    return exclusion


def test_one_point_makes_the_estimate_equal_its_reference(recording, analysis, references, owner):
    calibrated(analysis, "parlikar", by=owner, choice=Choice("first", 1))
    assert mean_co(recording, 0, 20) == approx(5)


def test_a_method_that_did_not_run_stops_no_other(analysis, owner):
    outcome = actions.calibrate_sites([analysis], ["modelflow_lv", "herd"], by=owner)
    assert [record.method for record in outcome.records] == ["herd"]
    assert "needs left ventricular pressure" in outcome.refusals[0]


def test_an_earlier_record_can_be_made_active_again(recording, analysis, references, owner):
    first = calibrated(analysis, "parlikar", by=owner, choice=Choice("first", 1))
    calibrated(analysis, "parlikar", by=owner)
    actions.activate(first, by=owner)
    assert list(analysis.calibrations.filter(is_active=True)) == [first]

    actions.deactivate(analysis, by=owner)
    analysing.reanalyse(recording, by=owner)
    run_jobs()
    assert active(recording) is None
    actions.activate(first, by=owner)
    assert mean_co(recording, 0, 20) == approx(5)


def test_a_calibration_that_cannot_follow_is_reported_and_comes_back(recording, analysis, references, owner):
    by_hand = Choice("by_hand", labels=[str(references[1].pk)])
    calibrated(analysis, "parlikar", by=owner, choice=by_hand)
    exclusion = exclude(recording, 35, 65)
    assert active(recording) is None
    assert "did not pass to this analysis" in current(recording).warnings[-1]

    annotating.delete(exclusion, by=owner)
    run_jobs()
    assert mean_co(recording, 40, 60) == approx(6)


def test_beats_chosen_by_hand_keep_their_times_when_others_are_excluded(recording, analysis, owner):
    labels = references_of(analysis, "beats").index[100:110].tolist()
    old = calibrated(analysis, "parlikar", by=owner, choice=Choice("by_hand", labels=labels))
    exclude(recording, 10, 30)
    assert active(recording).fitted.points.start_s.tolist() == approx(old.fitted.points.start_s.tolist())


def test_a_carried_calibration_survives_a_new_analysis(analysis, references, second, owner):
    source = calibrated(analysis, "parlikar", by=owner, choice=Choice("first", 1))
    actions.carry([source], second, by=owner)
    analysing.reanalyse(second, by=owner)
    run_jobs()
    assert active(second).origin == source
    assert mean_co(second, 0, 20) == approx(5)  # the two files hold the same pressure


def test_a_carried_factor_follows_its_source_when_parameters_change(
    study, analysis, references, second, owner
):
    source = calibrated(analysis, "parlikar", by=owner, choice=Choice("first", 1))
    actions.carry([source], second, by=owner)
    analysing.set_study_parameters(study, {"parlikar": {"alpha": 3}}, by=owner)
    run_jobs()
    assert mean_co(second, 0, 20) == approx(5)

    analysing.set_parameters(second, {"parlikar": {"alpha": 4}}, by=owner)
    run_jobs()
    assert active(second) is None
    assert "other parameters" in current(second).warnings[-1]


def test_a_calibration_stays_with_its_subject_and_site(study, subject, analysis, owner):
    record = calibrated(analysis, "parlikar", by=owner)
    stranger = Subject.objects.create(study=study, code="P2")
    with pytest.raises(InputError, match="its subject"):
        actions.carry([record], analysed(stranger, pressure_csv(), by=owner), by=owner)
    with pytest.raises(InputError, match="one site only"):
        actions.carry([record], analysed(subject, pressure_csv(("femoral",)), by=owner), by=owner)


@pytest.mark.parametrize("carries", [False, True])
def test_a_study_is_calibrated_in_one_job(study, recording, references, second, owner, carries):
    request = actions.start_study_calibration(
        study, ["parlikar"], by=owner, choice=Choice("first", 1), carries=carries
    )
    run_jobs()
    request.refresh_from_db()
    assert mean_co(recording, 0, 20) == approx(5)
    if carries:
        assert request.problems == {}
        assert mean_co(second, 0, 20) == approx(5)
    else:
        assert "no reference values" in request.problems[str(second.pk)]
