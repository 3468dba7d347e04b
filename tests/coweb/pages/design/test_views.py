import json

import pytest
from django.urls import reverse

from coweb.records.studies.models import Subject
from tests.coweb.api.calling import Caller


@pytest.fixture
def submit(as_owner, study, rested):
    """Posts the form as it stood when the test began, with some changes."""
    address = reverse("design", args=[study.pk], query={"quantity": "hr", "baseline": "Rest"})
    shown = as_owner.get(address).context["form"].initial["shown"]
    return lambda **changes: as_owner.post(address, shown | {"shown": json.dumps(shown)} | changes)


def trail(study):
    return list(study.audit_events.filter(action="changed").values_list("what", flat=True))


def test_the_whole_design_is_saved_and_audited(submit, study, rested):
    subject, order = rested.subject, ["Recovery", "Rest", "Standing"]
    cells = {f"{rested.pk}": "supine", f"{subject.pk}-new": "salt", f"{subject.pk}": "Fainted"}
    answer = submit(order=order, control="Recovery", new_factor="Diet", **cells)
    assert answer.url == reverse("study_responses", args=[study.pk], query={"quantity": "hr"})
    for row in (study, subject, rested):
        row.refresh_from_db()
    assert (study.condition_order, study.control_condition, rested.condition) == (order, "Recovery", "supine")
    assert (subject.factors, subject.left_out_because) == ({"Diet": "salt"}, "Fainted")
    assert len(trail(study)) == 4 and "now left out: Fainted" in " ".join(trail(study))


def test_what_was_left_alone_keeps_a_colleagues_change(submit, study, rested):
    Subject.objects.update(group="Sham", factors={"Diet": "salt"})
    submit()
    assert trail(study) == []
    submit(**{f"{rested.subject_id}": "Fainted"})
    assert Subject.objects.values_list("group", "factors").get() == ("Sham", {"Diet": "salt"})


@pytest.mark.parametrize(("name", "words"), [("", "Name the new factor"), ("Sex", "has a meaning already")])
def test_a_refusal_keeps_what_was_typed(submit, rested, name, words):
    page = submit(new_factor=name, order=["Standing", "Rest"], **{f"{rested.subject_id}-new": "salt"})
    assert words in page.text and 'value="salt"' in page.text
    assert page.context["form"].conditions == ["Standing", "Rest", "Recovery"]


def test_the_api_sets_the_design(owner, study, rested):
    api, subject = Caller(owner), f"/subjects/{rested.subject_id}"
    saved = api.patch(f"/studies/{study.pk}", {"condition_order": ["b", "a", "B"], "control_condition": "a"})
    assert (saved["condition_order"], saved["control_condition"]) == (["b", "a"], "a")
    assert api.patch(f"/studies/{study.pk}", {"control_condition": None})["control_condition"] is None
    assert api.patch(f"/recordings/{rested.pk}", {"condition": "supine"})["condition"] == "supine"
    api.patch(subject, {"factors": {"group": "x"}}, status=422)
    api.patch(subject, {"factors": {"Diet": "salt"}, "left_out_because": "Fainted"})
    assert api.get(subject)["factors"] == {"Diet": "salt"}
    api.get(f"/studies/{study.pk}/responses/periods", status=409)
    assert len(trail(study)) == 5
