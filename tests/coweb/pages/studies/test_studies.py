import pytest
from django.urls import reverse

from coweb.records.studies.models import Study, Subject
from tests.coweb.builders import run_jobs


def test_a_study_is_made_only_in_ones_own_lab(as_owner, lab, outsider):
    fields = {"title": "Sepsis", "kind": "animal"}
    as_owner.post(reverse("new_study"), fields | {"lab": outsider.memberships.get().lab_id})
    assert not Study.objects.exists()
    as_owner.post(reverse("new_study"), fields | {"lab": lab.pk})
    assert Study.objects.get().audit_events.get().actor == "Owner"


def test_the_list_is_searched_by_title_or_subject_and_keeps_to_the_lab(as_user, owner, outsider, subject):
    def found(user, search):
        return "Vasopressors</a>" in as_user(user).get("/", {"search": search}).text

    assert found(owner, "vaso") and found(owner, "p1")
    assert not found(owner, "sepsis") and not found(outsider, "")


def test_a_code_is_used_once_in_a_study(as_owner, study, subject):
    page = as_owner.post(reverse("new_subject", args=[study.pk]), {"code": "p1", "species": "human"})
    assert "already has a subject" in page.text and study.subjects.count() == 1


def test_subjects_are_listed_in_natural_order(as_owner, study):
    for code in ("P10", "P2", "P1"):
        Subject.objects.create(study=study, code=code)
    listed = [row.subject for row in as_owner.get(study.get_absolute_url()).context["rows"]]
    assert [subject.code for subject in listed] == ["P1", "P2", "P10"]


def test_only_a_change_that_matters_analyses_again(as_owner, subject, recording):
    fields = {
        "code": "P1",
        "species": "human",
        "sex": "male",
        "age_years": 45,
        "weight_kg": 80,
        "height_cm": 180,
    }
    as_owner.post(subject.get_absolute_url(), fields | {"group": "Control"})
    run_jobs()
    assert recording.analyses.count() == 1
    as_owner.post(subject.get_absolute_url(), fields | {"age_years": ""})
    run_jobs()
    assert "age" in recording.analyses.get(is_current=True).skipped["modelflow"]


@pytest.mark.parametrize(
    ("fields", "remedy"),
    [
        ({"species": "rat", "weight_kg": 350}, "350 g is 0.35"),
        ({"species": "pig", "weight_kg": 35000}, "35000 g is 35"),
        ({"species": "human", "height_cm": 1.75}, "in cm"),
    ],
)
def test_a_size_in_the_wrong_unit_is_refused(as_owner, study, fields, remedy):
    page = as_owner.post(reverse("new_subject", args=[study.pk]), {"code": "A1", **fields})
    assert remedy in page.text and not study.subjects.exists()
