import pytest
from django.urls import reverse

from coweb.records.analyses.models import Analysis
from coweb.records.jobs.attempt import Attempt
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Subject
from tests.coweb.builders import analysed, pressure_csv, run_jobs, uploaded

KINDS = ["study", "subject", "recording"]


@pytest.fixture
def row(request, recording):
    return {"study": recording.study, "subject": recording.subject, "recording": recording}[request.param]


def post(client, verb, row):
    return client.post(reverse(f"{verb}_{row._meta.model_name}", args=[row.pk]), follow=True)


def empty(client, *rows):
    return client.post(reverse("empty_bin"), {"item": [row.pk for row in rows]})


def files_in(study):
    return {path for path in study.folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("row", KINDS, indirect=True)
def test_deleting_hides_and_can_be_undone(as_owner, recording, row):
    trends, undo = reverse("trends", args=[recording.pk]), f"{row.pk}/restore/"
    assert undo in post(as_owner, "delete", row).text
    assert as_owner.get(trends).status_code == 404
    assert undo in as_owner.get(reverse("bin")).text

    post(as_owner, "restore", row)

    assert as_owner.get(trends).status_code == 200
    assert [event.action for event in recording.study.audit_events.all()[:2]] == ["restored", "deleted"]


@pytest.mark.parametrize("row", KINDS, indirect=True)
def test_emptying_removes_originals_samples_beats_and_exports(as_owner, study, row):
    as_owner.post(reverse("export_study", args=[study.pk]))
    run_jobs()
    assert {path.suffix for path in files_in(study)} >= {"", ".npy", ".parquet", ".zip"}
    post(as_owner, "delete", row)
    empty(as_owner, row)
    assert files_in(study) == set()
    assert not Recording.with_binned.exists()
    assert not Analysis.objects.exists()
    assert "The bin is empty" in as_owner.get(reverse("bin")).text


def test_an_original_stays_while_another_recording_has_it(as_owner, recording, study, owner):
    twin = analysed(Subject.objects.create(study=study, code="P2"), pressure_csv(), by=owner)
    post(as_owner, "delete", twin)
    post(as_owner, "delete", recording)
    empty(as_owner, recording)
    post(as_owner, "restore", twin)
    assert as_owner.get(reverse("original", args=[twin.originals.get().pk])).getvalue() == pressure_csv()


def test_only_what_is_in_the_bin_is_removed_and_only_by_a_manager(as_owner, as_user, editor, subject):
    assert empty(as_owner, subject).status_code == 404
    post(as_user(editor), "delete", subject)
    assert empty(as_user(editor), subject).status_code == 404
    assert Subject.with_binned.count() == 1


def test_a_subject_whose_code_has_been_taken_waits_in_the_bin(as_owner, study, subject):
    post(as_owner, "delete", subject)
    Subject.objects.create(study=study, code=subject.code)
    assert "another subject" in post(as_owner, "restore", subject).text


def test_a_recording_is_restored_only_after_its_subject(as_owner, subject, owner):
    recording = uploaded(subject, b"", by=owner)
    post(as_owner, "delete", recording)
    post(as_owner, "delete", subject)
    assert "Restore that first" in post(as_owner, "restore", recording).text


def test_work_stops_in_the_bin_and_resumes_after(as_owner, subject, owner):
    recording = uploaded(subject, pressure_csv(), by=owner)
    post(as_owner, "delete", subject)
    run_jobs()
    assert not Analysis.objects.exists()
    post(as_owner, "restore", subject)
    run_jobs()
    assert recording.analyses.count() == 1


def test_nothing_is_removed_under_a_worker_that_may_still_write(as_owner, subject, owner):
    recording = uploaded(subject, pressure_csv(), by=owner)
    Attempt.claim(recording.job_id)
    post(as_owner, "delete", recording)
    assert "still stopping" in empty(as_owner, recording).text
