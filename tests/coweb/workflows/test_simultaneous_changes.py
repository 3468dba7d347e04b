"""Changes made at the same moment are both kept, or one is clearly refused."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest
import requests

from coweb.records.annotations.models import Period, Reference
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Subject
from coweb.workflows import bin
from coweb.workflows.analysing.actions import set_parameters
from coweb.workflows.annotations import actions as annotating
from coweb.workflows.studies import save_subject
from estimation.errors import InputError
from tests.coweb.builders import pressure_csv, run_jobs, uploaded
from tests.coweb.live import Installation, wait_for
from tests.coweb.services import own_database


def read_twice(model):
    """As two requests hold it, each having read it before the other saves."""
    return model.objects.get(), model.objects.get()


def test_changes_to_different_fields_both_hold(subject, owner):
    one, other = read_twice(Subject)
    one.weight_kg, other.height_cm = 70, 165
    save_subject(one, by=owner)
    save_subject(other, by=owner)
    assert Subject.objects.values_list("weight_kg", "height_cm").get() == (70, 165)


def test_a_form_that_was_open_does_not_undo_a_colleagues_change(subject, as_owner):
    form = as_owner.get(subject.get_absolute_url()).context["form"]
    shown = {
        name: field.value() or "" for field in form for name in (field.html_name, field.html_initial_name)
    }
    assert 'name="initial-weight_kg"' in str(form)
    Subject.objects.update(weight_kg=70)
    as_owner.post(subject.get_absolute_url(), shown | {"height_cm": 165})
    assert Subject.objects.values_list("weight_kg", "height_cm").get() == (70, 165)


def test_parameters_of_two_methods_both_hold(recording, owner):
    one, other = read_twice(Recording)
    set_parameters(one, {"parlikar": {"alpha": 3}}, by=owner)
    set_parameters(other, {"modelflow": {"pressure": "sample"}}, by=owner)
    assert Recording.objects.get().parameters.keys() == {"parlikar", "modelflow"}


def test_changes_that_do_not_fit_together_are_refused(recording, owner):
    Period.objects.create(recording=recording, name="Rest", start_s=0, end_s=60)
    one, other = read_twice(Period)
    one.start_s, other.end_s = 40, 30
    annotating.save(one, by=owner)
    with pytest.raises(InputError, match="at the same moment"):
        annotating.save(other, by=owner)
    assert Period.objects.get().span_s == (40, 60)


def test_what_was_deleted_does_not_return_with_an_edit(recording, owner):
    Reference.objects.create(recording=recording, time_s=60, co_l_min=5)
    for model, delete, save in (
        (Reference, annotating.delete, annotating.save),
        (Subject, bin.put_in_bin, save_subject),
    ):
        one, other = read_twice(model)
        delete(one, by=owner)
        with pytest.raises(InputError, match="just been deleted"):
            save(other, by=owner)
        assert not model.objects.exists()


def test_a_recording_deleted_twice_gets_its_job_back(subject, owner):
    uploaded(subject, pressure_csv(), owner)
    for copy in read_twice(Recording):
        bin.put_in_bin(copy, by=owner)
    bin.restore(Recording.with_binned.get(), by=owner)
    run_jobs()
    assert Recording.objects.get().job.state == "done"


MAKE_TOKEN = """
from coweb.workflows.tokens import create_token
print(create_token(Membership.objects.get(), "Test", can_write=True, days=1))
"""


@pytest.mark.slow
@pytest.mark.processes
@pytest.mark.parametrize("database", [nullcontext, pytest.param(own_database, marks=pytest.mark.services)])
def test_a_real_server_takes_requests_at_once(database, tmp_path):
    with database() as url:
        installation = Installation(tmp_path, **({"DATABASE_URL": url} if url else {}))
        try:
            installation.start().make_owner().start_worker()
            _send_at_once(f"{installation.url}/api/v1", installation.python(MAKE_TOKEN))
        finally:
            installation.stop()


def _send_at_once(root, token):
    def send(method, path, **options):
        return requests.request(method, root + path, headers={"Authorization": f"Bearer {token}"}, **options)

    def at_once(method, path, key, bodies):
        with ThreadPoolExecutor(len(bodies)) as threads:
            answers = threads.map(lambda body: send(method, path, **{key: body}), bodies)
        return sorted(answer.status_code for answer in answers)

    def settle():
        wait_for(lambda: not send("GET", f"{study}/jobs?state=queued,running").json()["count"], "the jobs")
        assert send("GET", f"{study}/jobs?state=failed").json()["items"] == []

    study = "/studies/" + send("POST", "/studies", json={"title": "At once"}).json()["id"]
    assert at_once("POST", f"{study}/subjects", "json", [{"code": "A"}] * 4) == [201, 422, 422, 422]

    files = [{"files": ("P7.csv", pressure_csv(("radial",), seed, 30))} for seed in range(3)]
    assert max(at_once("POST", f"{study}/uploads", "files", files)) < 300
    settle()
    recordings = send("GET", f"{study}/recordings").json()["items"]
    assert len(recordings) == 3 and len({each["subject_id"] for each in recordings}) == 1

    subject, recording = f"/subjects/{recordings[0]['subject_id']}", f"/recordings/{recordings[0]['id']}"
    changes = [{"weight_kg": 70}, {"height_cm": 170}, {"age_years": 50}]
    assert at_once("PATCH", subject, "json", changes) == [200] * 3
    stretches = [[{"start_s": start_s, "end_s": start_s + 1}] for start_s in (2, 8, 14, 20)]
    assert at_once("POST", f"{recording}/exclusions", "json", stretches) == [201] * 4
    settle()
    (analysis,) = send("GET", f"{recording}/analyses").json()["items"]
    assert len(analysis["settings"]["excluded_s"]) == 4 and analysis["out_of_date"] == []
    assert all(change.items() <= analysis["settings"].items() for change in changes)
