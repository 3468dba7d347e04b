from math import sqrt

import pytest
from pytest import approx
from scipy.stats import ttest_ind

from coweb.records.analyses.current import analyses_in
from coweb.records.annotations.models import Infusion, Period, Reference
from coweb.records.studies.models import Subject
from coweb.results.responses.captions import Captions
from coweb.results.responses.figures import dose_plots, period_plots
from coweb.results.responses.options import Options
from coweb.results.responses.results import responses_of
from coweb.results.responses.tables import tables_of
from estimation.errors import InputError
from tests.coweb.builders import analysed, calibrated, pressure_csv, rows_in, simulated
from tests.coweb.results.responses.volunteers import volunteer

T_2 = 4.3027  # Student's t for 95% and two degrees of freedom


def found(study, method="hill", **options):
    return responses_of(analyses_in(study), Options(method=method, **options))


def rows(study, key, **options):
    (table,) = tables_of(found(study, **options), [key])
    return rows_in(table)


def column(records, key):
    return [record[key] for record in records]


def infuse(recording, drug, *steps):
    for rate, start_s, end_s in steps:
        Infusion.objects.create(
            recording=recording, drug=drug, rate=rate, unit="µg/kg/min", start_s=start_s, end_s=end_s
        )


def test_each_period_has_the_means_of_hills_formula(study, rested):
    periods = rows(study, "periods")
    assert column(periods, "condition") == ["Rest", "Standing", "Recovery"]
    assert column(periods, "co") == approx([4.8, 8.0, 6.0])  # 0.002 × PP × HR
    assert column(periods, "sv") == approx([80, 100, 80])
    assert column(periods, "tpr") == approx([90 / 80, 90 / (8000 / 60), 90 / 100])
    assert column(periods, "pp") == approx([40, 50, 40])
    assert column(periods, "beside_co") == approx([4.5, 6.0, 5.625])
    assert column(periods, "change") == approx([0, 3.2, 1.2])
    assert column(periods, "change_pct") == approx([0, 200 / 3, 25])


def test_a_method_without_a_scale_gives_only_percent_of_baseline(study, rested):
    responses = found(study, method="modified_mean_pressure")
    periods, everything = tables_of(responses, ["periods", "values"])
    assert column(rows_in(periods), "co") == approx([100, 400 / 3, 125])  # in proportion to heart rate
    assert "change" not in rows_in(periods)[0]
    assert "change" not in responses.choices["show"]
    flows = [row for row in rows_in(everything) if row["quantity"] in ("CO", "SV", "TPR")]
    assert {(row["unit"], row["baseline"], row["change"]) for row in flows} == {("% of baseline", None, None)}
    assert column(rows_in(periods), "hr") == approx([60, 80, 75])


def test_a_calibration_sets_the_scale_and_can_be_set_aside(study, rested, owner):
    Reference.objects.create(recording=rested, start_s=0, end_s=60, co_l_min=2.4)
    calibrated(rested.analyses.get(), "hill", by=owner)
    assert column(rows(study, "periods"), "co") == approx([2.4, 4.0, 3.0])
    assert column(rows(study, "periods", scale="uncalibrated"), "co") == approx([4.8, 8.0, 6.0])
    assert column(rows(study, "periods", beside="entered"), "beside_co") == [approx(2.4), None, None]


def test_calibrated_and_uncalibrated_values_are_never_pooled(cohort, owner):
    calibrated(analyses_in(cohort)[0], "hill", by=owner)
    responses = found(cohort, by="none")
    assert len(responses.without_flow) == 5
    assert rows(cohort, "groups", by="none")[0]["value_mean"] == approx(4.5)
    assert rows(cohort, "groups", by="none", quantity="hr")[0]["value_subjects"] == 6
    assert rows(cohort, "groups", by="none", scale="relative")[1]["value_subjects"] == 6


def test_cardiac_index_uses_each_subjects_own_surface(study, owner):
    volunteer(study, owner, "V1", [(40, 60)] * 3, weight_kg=80, height_cm=180)
    volunteer(study, owner, "V2", [(40, 60)] * 3)
    du_bois_m2 = 0.007184 * 80**0.425 * 180**0.725
    assert column(rows(study, "subjects", quantity="ci"), "period_0") == [approx(4.8 / du_bois_m2), None]


def test_group_means_have_t_intervals_over_subjects(cohort):
    rest, standing = rows(cohort, "groups")[:2]
    assert (rest["group"], rest["condition"], rest["value_subjects"]) == ("Men", "Rest", 3)
    assert (rest["value_mean"], rest["value_sd"]) == approx((6.0, 1.2))
    assert rest["value_high"] == approx(6.0 + T_2 * 1.2 / sqrt(3), abs=1e-3)
    assert standing["change_mean"] == approx(3.0)
    assert standing["change_low"] == approx(3.0 - T_2 * 0.6 / sqrt(3), abs=1e-3)
    assert standing["change_pct_mean"] == approx(50)


def test_the_baseline_table_is_hills_table_1(cohort):
    (table,) = tables_of(found(cohort), ["baseline"])
    by_title = {
        row[0]: dict(zip((each.title for each in table.columns), row, strict=True)) for row in table.values()
    }
    estimated = by_title["Cardiac output: Estimate (L/min)"]
    assert [estimated[name] for name in ("Men: n", "Men: mean", "Women: SD", "All: mean")] == approx(
        [3, 6, 0.6, 5.1]
    )
    assert estimated["p"] == approx(ttest_ind([4.8, 6.0, 7.2], [3.6, 4.2, 4.8], equal_var=False).pvalue)
    assert by_title["Cardiac output: Reference (L/min)"]["All: mean"] == approx(4.5)
    assert by_title["Age (years)"]["Women: mean"] == approx(23)
    assert by_title["Systolic pressure (mmHg)"]["Men: mean"] == approx(120)


def test_the_plot_of_changes_is_hills_figure_7(cohort):
    estimated, reference = period_plots(found(cohort, by="none", show="change"))[0].figure["data"][-2:]
    assert estimated["y"] == approx([0, 2.55, 0])
    assert (reference["name"], reference["y"]) == ("Reference", approx([0, 2.25, 0]))


def test_periods_are_pooled_whatever_their_case_and_order(study, owner):
    volunteer(study, owner, "V1", [(40, 60), (40, 90), (40, 75)])
    swapped = (("rest", "baseline"), ("recovery", "task"), ("STANDING", "task"))
    volunteer(study, owner, "V2", [(40, 60), (40, 75), (40, 90)], swapped)
    means = {row["condition"]: row["value_mean"] for row in rows(study, "groups", quantity="hr")}
    assert means == approx({"Rest": 60, "Standing": 90, "Recovery": 75})


def test_a_baseline_in_another_file_serves_only_its_own_subject(study, owner):
    volunteer(study, owner, "V1", [(40, 60)], [("Rest", "baseline")])
    for code in ("V1", "V2"):
        volunteer(study, owner, code, [(40, 90)], [("Standing", "task")])
    assert column(rows(study, "periods"), "change_pct") == [0, approx(50), None]
    assert Captions(found(study)).cautions == ["No baseline value, and so no change, for: V2."]


def test_any_period_can_be_the_baseline_and_the_first_is_if_none_is_marked(study, rested):
    assert column(rows(study, "periods", baseline="recovery"), "change") == approx([-1.2, 2, 0])
    Period.objects.update(kind="other")
    assert column(rows(study, "periods"), "change") == approx([0, 3.2, 1.2])


def test_a_step_is_set_against_the_baseline_or_the_minute_before_its_drug(study, owner):
    minutes = [(40, 60), (40, 70), (40, 80), (40, 90), (40, 75), (40, 50)]
    recording = volunteer(study, owner, "V1", minutes, [("Rest", "baseline")])
    infuse(recording, "dobutamine", (2, 120, None), (5, 180, None), (0, 240, None))
    infuse(recording, "esmolol", (100, 300, None))
    steps = rows(study, "steps", quantity="hr")
    assert column(steps, "rate") == ["0", "2", "5", "0", "100"]
    assert column(steps, "change") == approx([0, 20, 30, 0, -10])
    assert column(rows(study, "steps", quantity="hr", control="before"), "change") == approx(
        [0, 10, 20, 0, -25]
    )
    (dobutamine, _) = dose_plots(found(study, quantity="hr"))
    assert (dobutamine.figure["data"][0]["x"], dobutamine.figure["data"][0]["y"]) == ([0, 2, 5], [60, 80, 90])


def test_a_drug_that_runs_from_the_start_has_means_but_no_change(study, owner):
    recording = volunteer(study, owner, "V1", [(40, 60), (40, 90)], [])
    infuse(recording, "dobutamine", (2, 0, 60), (5, 60, 120))
    steps = rows(study, "steps", quantity="hr")
    assert (column(steps, "hr"), column(steps, "change")) == ([None, 60, 90], [None] * 3)


def test_drugs_that_overlap_are_pointed_out(study, rested):
    infuse(rested, "dobutamine", (2, 60, 180))
    infuse(rested, "esmolol", (100, 120, 180))
    assert "joint effect" in Captions(found(study)).cautions[0]


@pytest.mark.parametrize(("window", "hr_bpm"), [("whole", 75), ("last_half", 85), ("last_minute", 90)])
def test_the_end_of_a_period_can_stand_for_it(study, owner, window, hr_bpm):
    recording = volunteer(study, owner, "V1", [(40, 60), (40, 70), (40, 80), (40, 90)], [])
    Period.objects.create(recording=recording, name="Ramp", start_s=0, end_s=240)
    assert rows(study, "periods", window=window)[0]["hr"] == approx(hr_bpm, abs=0.8)


def test_flow_and_resistance_under_a_drug_follow_the_simulated_truth(study, recording, analysis, owner):
    infuse(recording, "dobutamine", (10, 60, 180))
    calibrated(analysis, "fused", by=owner)
    before, during = rows(study, "steps", method="", window="last_minute")
    truth = [simulated().mean_co_l_min(*span_s) for span_s in ((0, 60), (120, 180))]
    assert truth[1] > 1.15 * truth[0]
    assert [before["beside_co"], during["beside_co"]] == approx(truth, rel=0.02)
    assert [before["co"], during["co"]] == approx(truth, rel=0.05)
    assert during["tpr"] == approx(during["map"] / (truth[1] * 1000 / 60), rel=0.05)


def test_a_pacing_step_from_lv_pressure_alone_takes_fifteen_clean_beats(study, subject, owner):
    recording = analysed(subject, pressure_csv(("lv",)), owner)
    for name, start_s, end_s in (("AV 80", 10, 50), ("AV 120", 130, 170), ("Too brief", 171, 174)):
        Period.objects.create(recording=recording, name=name, kind="pacing", start_s=start_s, end_s=end_s)
    steps = rows(study, "periods", method="", window="runs")
    assert column(steps, "beats") == [15, 15, 0]
    assert steps[1]["co"] > steps[0]["co"]
    assert steps[0]["lvp"] > 100 and "map" not in steps[0]
    assert "1 of 3" in Captions(found(study, method="", window="runs")).cautions[0]


def test_a_rat_is_given_in_millilitres(study, owner):
    Subject.objects.create(study=study, code="R1", species="rat")
    recording = volunteer(study, owner, "R1", [(40, 400)] * 3)
    calibrated(recording.analyses.get(), "herd", by=owner)
    (table,) = tables_of(found(study, "herd"), ["periods"])
    assert "CO (mL/min)" in [each.heading for each in table.columns]
    assert rows_in(table)[0]["co"] == approx(1000 * 0.075 * 400)


def test_an_option_that_is_not_offered_is_refused_with_the_choices(study, rested):
    with pytest.raises(InputError, match="Rest, Standing, Recovery"):
        found(study, baseline="Supine")


def test_measured_flow_is_not_called_calibrated(study, rested):
    Reference.objects.create(recording=rested, start_s=0, end_s=60, co_l_min=2.4)
    (table,) = tables_of(found(study, method="beats"), ["periods"])
    assert "as measured" in table.notes[0] and "calibrated" not in table.notes[0]


def test_rodents_are_weighed_in_grams_and_not_pooled_with_people_in_silence(study, owner):
    for code, weight_kg in (("M1", 0.024), ("M2", 0.028)):
        volunteer(study, owner, code, [(40, 500)] * 3, species="mouse", weight_kg=weight_kg)
    weight = next(row for row in rows(study, "baseline") if row["title"] == "Weight (g)")
    assert (weight["mean_0"], weight["sd_0"]) == approx((26, sqrt(8)))
    volunteer(study, owner, "V1", [(40, 60)] * 3)
    assert any("Several species" in caution for caution in Captions(found(study)).cautions)
