import numpy as np
import pandas as pd
import pytest
from pytest import approx

from coweb.records.analyses.current import analyses_in, analyses_of
from coweb.records.annotations.models import Period, Reference
from coweb.records.calibrations.models import Calibration
from coweb.records.studies.models import Subject
from coweb.results.agreement.assessment import assess
from coweb.results.agreement.captions import Captions
from coweb.results.agreement.options import Options
from coweb.results.agreement.tables import tables_of
from coweb.workflows.calibrating.actions import calibrate_sites
from estimation.calibration import Choice
from estimation.errors import InputError
from tests.coweb.builders import analysed, pressure_csv, simulated


def assessed(study, **options):
    return assess(analyses_in(study), Options(**options))


def rows_of(assessment, key, index):
    (table,) = tables_of(assessment, [key])
    return table.rows.set_index(index)


def test_a_study_gives_the_limits_of_bland_and_altman_2007(study, add_subject, reference_data):
    cardiac = pd.read_csv(reference_data / "agreement" / "bland_altman_1999_cardiac.csv")
    for code, rows in cardiac.groupby("subject"):
        add_subject(str(code), rows.rv, rows.ic)
    assessment = assessed(study)
    found = assessment.agreement
    assert (found.limits, found.subjects, found.pairs) == ("repeated", 12, 60)
    assert (found.lower, found.upper) == approx((-1.3395, 2.5438), abs=1e-4)
    assert assessed(study, limits="plain").agreement.upper == approx(2.4858, abs=1e-4)
    assert list(rows_of(assessment, "breakdown", "label").index[:12]) == [str(n) for n in range(1, 13)]


def test_calibration_points_are_left_out_unless_asked_for(study, add_subject):
    add_subject("A", [4, 5, 6], [2, 2, 4], calibrate_on=1)  # which halves each estimate
    held_out, in_sample = assessed(study), assessed(study, in_sample=True)
    assert list(held_out.pairs.estimate) == approx([2.5, 3])
    assert (held_out.calibration_count, held_out.agreement.rmsne_pct) == (1, approx(25))
    assert list(in_sample.pairs.estimate) == approx([2, 2.5, 3])
    assert all("in-sample" in table.title for table in tables_of(in_sample))
    assert not any("in-sample" in table.title for table in tables_of(held_out))


def test_stroke_volume_and_resistance_follow_from_rate_and_pressure(study, add_subject):
    add_subject("A", [3, 6], [4, 5])
    volumes, resistances = (assessed(study, quantity=key).pairs for key in ("sv", "tpr"))
    assert (list(volumes.estimate), list(volumes.reference)) == (approx([60, 120]), approx([80, 100]))
    assert list(resistances.reference) == approx(list(resistances.map_mmhg / [4000 / 60, 5000 / 60]))
    assert list(resistances.estimate / resistances.reference) == approx([4 / 3, 5 / 6])


def test_the_league_has_the_baseline_and_each_methods_scheme(study, add_subject):
    add_subject("A", [4, 5, 6], [2, 2, 4], calibrate_on=1)
    league = rows_of(assessed(study), "league", "method")
    assert league.rmsne_pct["hill"] == approx(25)
    assert league.rmsne_pct["no_change"] == approx(100 * np.sqrt((0 + 0.5**2) / 2))
    assert league.rmsne_pct.is_monotonic_increasing
    assert league.scheme["hill"] and not league.scheme["no_change"]


def test_a_reference_without_an_estimate_counts_against_the_share_answered(study, add_subject):
    recording = add_subject("A", [4, 5], [4, 5])
    for time_s in (0, 120, 5000, 6000):
        Reference.objects.create(recording=recording, time_s=time_s, co_l_min=5)
    assert rows_of(assessed(study, reference="entered"), "league", "method").answered_pct["hill"] == 50


def test_another_scheme_is_fitted_on_the_same_points_and_not_stored(study, add_subject):
    add_subject("A", [4, 4, 6], [2, 4, 6], calibrate_on=2)
    stored = Calibration.objects.count()
    assert list(assessed(study).pairs.estimate) == approx([6 * 3 / 4])
    assert list(assessed(study, scheme="latest").pairs.estimate) == approx([6])
    assert Calibration.objects.count() == stored


def test_groups_subjects_and_recordings_can_each_be_seen_alone(study, add_subject):
    add_subject("A", [5, 6], [4, 5], group="Men")
    add_subject("A", [7, 8], [4, 5])
    add_subject("B", [4, 5], [5, 6], group="Women")
    assert assessed(study, group="women").agreement.bias == approx(-1)
    assert assessed(study, subject="A").agreement.bias == approx(2)
    assert rows_of(assessed(study, by="group"), "breakdown", "label").bias["Men"] == approx(2)
    assert list(rows_of(assessed(study, by="recording"), "breakdown", "label").bias[:3]) == approx([1, 3, -1])


def test_periods_and_sections_each_give_one_pair(study, add_subject):
    recording = add_subject("A", [3, 5, 6, 8], [4, 4, 5, 7])
    Period.objects.create(recording=recording, name="Rest", kind="baseline", start_s=0, end_s=200)
    Period.objects.create(recording=recording, name="Tilt", kind="task", start_s=200, end_s=400)
    periods = assessed(study, pairing="period").pairs
    assert (list(periods.estimate), list(periods.reference)) == (approx([4, 7]), approx([4, 6]))
    assert list(assessed(study, pairing="period", period="Tilt").pairs.estimate) == approx([7])
    assert list(assessed(study, pairing="sections", every_s=240).pairs.estimate) == approx([3, 6])


def test_either_side_may_be_a_method_or_a_reference(study, add_subject):
    recording = add_subject("A", [4, 5, 6], [2, 2, 4], calibrate_on=1)
    methods = assessed(study, method="hill", reference="static_windkessel")
    assert methods.agreement.bias == approx(0)  # both are in proportion to pulse pressure times rate
    assert "agreement, not accuracy" in Captions(methods).cautions[0]
    Reference.objects.create(recording=recording, time_s=240, co_l_min=5)
    assert assessed(study, method="entered", reference="beats").agreement.bias == approx(1)


def test_a_pulse_contour_reference_is_named_beside_the_result(study, add_subject):
    recording = add_subject("A", [4, 5], [4, 5])
    Reference.objects.create(recording=recording, time_s=120, co_l_min=5, technique="pulse_contour")
    assessment = assessed(study)
    assert "pulse contour" in Captions(assessment).description.lower()
    assert "agreement, not accuracy" in Captions(assessment).cautions[0]


def test_rodents_are_compared_in_their_own_units(study, owner):
    table = b"sap_mmhg,dap_mmhg,hr_bpm,co_l_min\n120,80,350,0.08\n130,80,350,0.09\n"
    recording = analysed(Subject.objects.create(study=study, code="R1", species="rat"), table, by=owner)
    calibrate_sites(analyses_of(recording), by=owner, choice=Choice("first", 1))
    assessment = assessed(study, method="static_windkessel")
    assert (assessment.quantity.unit, assessment.agreement.bias) == ("mL/min", approx(100 - 90))


def test_an_option_that_is_not_on_offer_is_refused_or_falls_back(study, add_subject):
    add_subject("A", [4, 5], [4, 5])
    with pytest.raises(InputError, match="not a choice of method"):
        assessed(study, method="guess")
    assert assess(analyses_in(study), Options(method="guess"), strict=False).options.method == "hill"


def test_sites_stand_side_by_side_and_are_never_pooled_twice(study, subject, owner):
    recording = analysed(subject, pressure_csv(("radial", "femoral", "flow")), by=owner)
    calibrate_sites(analyses_of(recording), ["herd"], by=owner, choice=Choice("first", 20))
    radial, femoral = (assessed(study, site=site) for site in ("radial", "femoral"))
    assert len(radial.pairs) < len(simulated().beats)
    errors_pct = [
        100 * np.sqrt(((each.pairs.estimate / each.pairs.reference - 1) ** 2).mean())
        for each in (radial, femoral)
    ]
    by_subject = rows_of(radial, "sites", "label").loc["P1"]
    assert [by_subject.rmsne_pct_1, by_subject.rmsne_pct_2] == approx(errors_pct)
    by_method = rows_of(radial, "league_sites", "title").loc[radial.method_title]
    assert [by_method.rmsne_pct_1, by_method.rmsne_pct_2] == approx(errors_pct)


def test_the_valve_model_is_set_beside_aortic_modelflow_in_clean_runs(study, subject, owner):
    recording = analysed(subject, pressure_csv(("aortic", "lv")), by=owner)
    for start_s in (0, 60, 120):
        Period.objects.create(
            recording=recording, name=f"From {start_s}", start_s=start_s, end_s=start_s + 60
        )
    assessment = assessed(study, method="modelflow_lv", pairing="runs")
    row = rows_of(assessment, "valve", "subject").loc["P1"]
    assert (assessment.options.reference, row.pairs) == ("modelflow", 3)
    assert row.bias == approx((assessment.pairs.estimate - assessment.pairs.reference).mean())
    # In the simulation one valve makes both pressures, so the two see it open and close together.
    assert abs(row.end_diastole_error_ms) < 60 and abs(row.end_systole_error_ms) < 60
    assert any("Rao was measured from" in caution for caution in Captions(assessment).cautions)


@pytest.mark.parametrize("end_s", [520, 620])  # its middle falls in a section, or between two
def test_a_reference_that_spans_several_sections_gives_one_pair(study, add_subject, end_s):
    recording = add_subject("A", [3, 4, 5, 6, 7, 8], [4] * 6)
    Reference.objects.create(recording=recording, start_s=0, end_s=end_s, co_l_min=4)
    pairs = assessed(study, reference="entered", pairing="sections", every_s=120).pairs
    assert (list(pairs.estimate), list(pairs.reference)) == (approx([5]), approx([4]))


@pytest.mark.parametrize(("second_start_s", "is_cautioned"), [(200, False), (100, True)])
def test_periods_that_share_beats_are_cautioned_against(study, add_subject, second_start_s, is_cautioned):
    recording = add_subject("A", [4, 5, 6, 7], [4, 6, 5, 7])
    for name, start_s, end_s in (("Rest", 0, 200), ("Task", second_start_s, 400)):
        Period.objects.create(recording=recording, name=name, start_s=start_s, end_s=end_s)
    cautions = Captions(assessed(study, method="hill", pairing="period")).cautions
    assert any("overlap" in each for each in cautions) == is_cautioned
