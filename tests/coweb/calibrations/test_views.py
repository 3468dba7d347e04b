import pytest
from django.urls import reverse
from django.utils import timezone
from pytest import approx

import estimation
from coweb.analyses.estimates import estimates_of
from coweb.analyses.tables import beats_of
from coweb.annotations.models import Reference
from coweb.annotations.timeline import entered_references
from coweb.calibrations import actions
from coweb.calibrations.models import Calibration
from estimation.calibration import SCHEMES, Choice
from tests.coweb.builders import run_jobs


@pytest.fixture
def url(recording):
    return reverse("calibration", args=[recording.pk])


def test_one_click_gives_the_numbers_of_the_python_interface(as_owner, url, recording, analysis, references):
    page = as_owner.post(url, follow=True).text
    beats = beats_of(analysis)
    for name, estimate in estimates_of(analysis).items():
        expected = estimation.calibrate(beats, entered_references(recording), name).apply(beats)
        assert estimate.absolute().co_l_min.to_numpy() == approx(expected.co_l_min.to_numpy(), nan_ok=True)
    assert "No reference is left to judge this by" in page
    assert "mL/mmHg" in as_owner.get(url, {"method": "parlikar"}).text
    assert "What it learned" in as_owner.get(url, {"method": "fused"}).text


def test_every_scheme_has_a_record_to_show(as_owner, url, references):
    for scheme in SCHEMES:
        page = as_owner.post(url, {"method": "parlikar", "scheme": scheme}, follow=True)
        assert page.context["details"].record.scheme == scheme
        assert page.context["details"].coefficients
    assert len(page.context["history"]) == len(SCHEMES)


def test_a_fallback_is_put_in_words(as_owner, url, references):
    plan = {"method": "parlikar", "scheme": "state_dependent", "rule": "first", "count": 2}
    assert "Mean calibration was used instead" in as_owner.post(url, plan, follow=True).text


def test_ticked_points_are_used_and_offered_again(as_owner, url, recording, references):
    labels = [str(references[0].pk), str(references[2].pk)]
    plan = {"method": "herd", "source": "entered", "rule": "by_hand"}
    assert "Tick at least one" in as_owner.post(url, plan).text
    as_owner.post(url, plan | {"points": ",".join(labels)})
    assert Calibration.objects.get().fitted.points.reference_l_min.tolist() == [5, 7]
    boxes = as_owner.get(reverse("calibration_points", args=[recording.pk]), plan).context["boxes"]
    assert [label for label, *_, is_ticked in boxes if is_ticked] == labels


def test_the_trends_page_says_when_references_have_changed(as_owner, recording, analysis, references, owner):
    actions.calibrate_analysis(analysis, "parlikar", by=owner)
    trends = reverse("trends", args=[recording.pk])
    Reference.objects.create(recording=recording, time_s=170, co_l_min=9, use="validation")
    assert "references have changed" not in as_owner.get(trends).text
    references[0].delete()
    assert "references have changed" in as_owner.get(trends).text


def test_a_new_reference_is_suggested_under_the_drug(as_owner, recording, analysis, owner):
    actions.calibrate_analysis(analysis, "fused", by=owner, choice=Choice("first", 30))
    page = as_owner.get(reverse("trends", args=[recording.pk]), {"methods": "fused"}).text
    assert "A new reference would help most" in page
    assert ">0:00 to" not in page  # dobutamine starts at 60 s


def test_records_are_carried_removed_and_restored_together(as_owner, analysis, second, owner):
    record = actions.calibrate_sites([analysis], ["parlikar", "herd"], by=owner).records[0]

    def press(route, **more):
        return as_owner.post(reverse(route, args=[record.pk]), {"together": "", **more}, follow=True)

    assert "Carried from" in press("carry_calibration", to=second.pk).text
    assert press("carry_calibration", to="nonsense").status_code == 400
    press("deactivate_calibration")
    assert not analysis.calibrations.filter(is_active=True).exists()
    press("activate_calibration")
    assert Calibration.objects.filter(is_active=True).count() == 4


def test_a_viewer_sees_the_record_and_changes_nothing(as_user, viewer, url, analysis, owner):
    actions.calibrate_analysis(analysis, "parlikar", by=owner)
    page = as_user(viewer).get(url).text
    assert "Compliance C" in page
    assert "Remove this calibration" not in page
    assert as_user(viewer).post(url).status_code == 403


def test_a_record_goes_into_the_bin_with_its_recording(as_owner, recording, analysis, owner):
    record = actions.calibrate_analysis(analysis, "parlikar", by=owner)
    recording.binned_at = timezone.now()
    recording.save()
    assert as_owner.post(reverse("deactivate_calibration", args=[record.pk])).status_code == 404


def test_the_study_page_says_what_could_not_be_calibrated(as_owner, study, recording, second):
    url = reverse("study_calibration", args=[study.pk])
    as_owner.post(url, {"method": "herd", "rule": "spread", "count": 10})
    run_jobs()
    page = as_owner.get(url).text
    assert "1 of 2 recordings calibrated" in page
    assert "10 (10 spread evenly)" in page
    assert "has no reference values" in page
