"""The tests of Responses, against scipy and closed forms. tests/estimation/experiments holds R's figures."""

import re

import pytest
from django.urls import reverse
from pytest import approx
from scipy import stats

from coweb.pages.responses.subviews import SUBVIEWS
from coweb.records.annotations.models import Period
from coweb.records.studies.models import Subject
from coweb.results.responses import testing
from coweb.results.responses.figures import dose_plots, main_plots
from coweb.results.responses.finding import finding_of
from coweb.results.responses.series import chosen_series
from tests.coweb.api.calling import Caller
from tests.coweb.results.responses.test_results import column, found, infuse, rows
from tests.coweb.results.responses.volunteers import under, volunteer

REST, STANDING, RECOVERY = [60, 64, 70, 58], [80, 90, 91, 82], [62, 63, 75, 60]


@pytest.fixture
def four(study, owner):
    for number, rates in enumerate(zip(REST, STANDING, RECOVERY, strict=True)):
        volunteer(
            study, owner, f"V{number}", [(40, rate) for rate in rates], sex=("male", "female")[number % 2]
        )
    return study


def finding(study, **options):
    responses = found(study, **options)
    return finding_of(responses, chosen_series(responses), responses.shown[0])


def test_a_condition_is_set_against_the_control_in_table_sentence_and_figure(four):
    paired = stats.ttest_rel(STANDING, REST)
    standing, _ = rows(four, "contrasts", quantity="hr")
    assert (standing["low"], standing["high"]) == approx(tuple(paired.confidence_interval()))
    assert standing["p_adjusted"] == approx(2 * paired.pvalue)
    said = finding(four, quantity="hr")
    assert "+22.8 bpm (95% CI 18.4 to 27.1" in said.sentence and not said.caveat
    assert said.why.startswith("Repeated-measures ANOVA, because")
    (plot,) = main_plots(found(four, quantity="hr"))
    assert "+22.8<br>(18.4 to 27.1)<br>p &lt; 0.001" in column(plot.figure["layout"]["annotations"], "text")
    assert "model" in finding(four).caveat


def test_ranks_and_missing_cells_change_the_test(four):
    (effect,) = rows(four, "effects", quantity="hr", tests="ranks")
    assert effect["p"] == approx(stats.friedmanchisquare(REST, STANDING, RECOVERY).pvalue)
    Period.objects.filter(name="Recovery", recording__subject__code="V0").delete()
    assert column(rows(four, "effects", by="sex"), "test") == ["Mixed model"] * 3


def test_the_summary_has_mean_sd_and_n(four):
    n, *quantities = rows(four, "summary")
    assert (n["title"], n["condition_0"]) == ("n", "4")
    rate = next(row for row in quantities if row["title"] == "HR (bpm)")
    assert rate["condition_0"] == "63.0 (5.3)"
    assert rate["p_condition"] == rows(four, "effects", quantity="hr")[0]["p"]


@pytest.mark.parametrize("as_groups", [True, False])
def test_different_subjects_get_dots_and_welchs_test(study, owner, as_groups):
    for name, rates in (("A", REST), ("B", STANDING)):
        for rate in rates:
            traits = {"group": name} if as_groups else {}
            under("" if as_groups else name, study, owner, f"{name}{rate}", [(40, rate)], **traits)
    (effect,) = rows(study, "effects", quantity="hr")
    assert effect["p"] == approx(stats.ttest_ind(REST, STANDING, equal_var=False).pvalue)
    first, second, means = main_plots(found(study, quantity="hr"))[0].figure["data"]
    assert (first["y"], second["y"], means["y"]) == (sorted(REST), sorted(STANDING), [63, 85.75])
    assert found(study, method="fused").options.quantity == "map"  # flow would be 100% in each


def test_doses_give_a_trend_and_no_ed50_that_they_do_not_bracket(study, owner):
    for slope in (1, 2, 3):
        recording = volunteer(
            study, owner, f"V{slope}", [(40, 60 + slope * dose) for dose in (0, 2, 4, 8)], []
        )
        infuse(recording, "dobutamine", (2, 60, None), (4, 120, None), (8, 180, 240))
    (trend,) = rows(study, "trends", quantity="hr")
    assert (trend["slope"], trend["p"]) == approx((2, stats.ttest_1samp([1, 2, 3], 0).pvalue))
    assert trend["ed50_dose"] is None and "ED50" in trend["note"]
    assert "HR under dobutamine changed by +2.0 bpm" in finding(study, quantity="hr").sentence
    assert "+2.0 bpm" in dose_plots(found(study, quantity="hr"))[0].figure["layout"]["xaxis"]["title"]["text"]


def test_one_subject_gets_its_change_and_no_test(study, rested):
    assert finding(study).sentence == "From “Rest”, CO changed most in “Standing”: +3.20 L/min (+66.7%)."


@pytest.mark.slow
@pytest.mark.parametrize("spoil", ["nothing", "a group of one", "an empty cell", "no beats"])
def test_what_cannot_be_tested_is_explained_on_every_view(as_owner, cohort, spoil):
    if spoil == "a group of one":
        Subject.objects.filter(code__in=["V4", "V5"]).update(group="")
    elif spoil == "an empty cell":
        Period.objects.filter(name="Standing", recording__subject__group="Men").delete()
    elif spoil == "no beats":
        Period.objects.filter(name="Rest").update(start_s=900, end_s=960)
    for query in (
        {"quantity": "hr", "tests": "ranks"},
        {"method": "fused"},
        {"method": "hill", "show": "change_pct"},
    ):
        for view in SUBVIEWS:
            page = as_owner.get(reverse("study_responses", args=[cohort.pk]), query | {"view": view})
            assert not re.search(r"\b(nan|0\.000)\b", re.sub(r"<script.*?</script>", "", page.text), re.I)
    notes = column(rows(cohort, "contrasts", quantity="hr", baseline="Recovery"), "note")
    assert "cannot be tested" in " ".join(notes)


def test_only_the_view_that_is_open_is_worked_out(as_owner, four, monkeypatch):
    monkeypatch.setattr(testing, "compare_conditions", None)
    page = as_owner.get(reverse("study_responses", args=[four.pk]), {"view": "each"})
    assert [table.key for table in page.context["tables"]] == ["subjects", "periods"]
    assert page.text.count("Flow is by") == 1


def test_the_report_and_the_api_give_the_test(as_owner, owner, four):
    report = as_owner.get(reverse("study_report", args=[four.pk]), {"responses-quantity": "hr"}).context[
        "report"
    ]
    assert "Greenhouse-Geisser" in dict(report.methods)["Responses"]
    assert {"Greenhouse", "Holm"} <= {citation.split()[0] for citation in report.references}
    assert "+22.8 bpm" in report.parts["responses"].result[0]
    api, path = Caller(owner), f"/studies/{four.pk}/responses"
    answer = api.get(f"{path}/contrasts", quantity="hr")
    assert answer["items"][0]["difference_bpm"] == approx(22.75) and "+22.8 bpm" in " ".join(answer["notes"])
    changes = [
        row
        for row in api.get(f"{path}/group_contrasts", quantity="hr", by="sex")["items"]
        if row["of"] == "Change"
    ]
    assert changes[0]["p"] == approx(stats.ttest_ind([20, 21], [26, 24], equal_var=False).pvalue)
    assert api.get(f"{path}/summary")["columns"]["condition_1"] == "Standing"
    api.get(f"{path}/contrasts", tests="none", status=409)
