"""Nothing is lost or made twice when a job is cut short, and nothing lingers once it is not needed."""

import errno
import os
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from coweb.records.recordings import originals
from coweb.records.recordings.models import Recording
from coweb.records.uploads.models import Upload
from coweb.workflows.uploading import adding, receiving, storing
from coweb.workflows.uploading.cleaning import remove_stale_uploads, remove_unused_originals
from tests.coweb.workflows.uploading.dropping import (
    CUFF,
    announce,
    confirm,
    cuff,
    drop,
    page_of,
    put,
    run_upload_jobs,
    stored_files,
    zipped,
)


@pytest.mark.parametrize(
    ("module", "step"),
    [(storing, "unpack"), (storing, "_digest"), (originals, "move_in"), (adding, "settle")],
)
def test_a_job_that_a_full_disk_stops_can_be_tried_again(as_owner, study, monkeypatch, module, step):
    done = getattr(module, step)

    def done_then_full(*arguments):
        done(*arguments)
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(module, step, done_then_full)
        upload = drop(as_owner, study, {"P1.zip": zipped({"cuff.csv": CUFF})})
    page = page_of(as_owner, upload)
    assert "disk is full" in page and "Try again" in page and not study.subjects.exists()
    remove_unused_originals(study)
    as_owner.post(reverse("retry_job", args=[upload.job_id]))
    run_upload_jobs()
    assert Recording.objects.count() == 1
    assert [path.read_bytes() for path in stored_files(study)] == [CUFF]


def test_a_zip_is_not_unpacked_without_room(as_owner, study, monkeypatch):
    monkeypatch.setattr(receiving, "SPARE_BYTES", 0)
    monkeypatch.setattr(receiving.shutil, "disk_usage", lambda folder: type("Usage", (), {"free": 10**6}))
    upload = drop(as_owner, study, {"P1.zip": zipped({"cuff.csv": CUFF * 10**5})})
    assert "disk is too full" in upload.job.message


def test_discarding_removes_only_what_no_recording_has(as_owner, study):
    drop(as_owner, study, {"P1.csv": cuff(1)})
    upload = drop(as_owner, study, {"again.csv": cuff(1), "P2.csv": cuff(2)})
    as_owner.post(reverse("discard_upload", args=[upload.pk]))
    assert [path.read_bytes() for path in stored_files(study)] == [cuff(1)]


def test_files_that_were_left_out_are_removed(as_owner, study, django_capture_on_commit_callbacks):
    upload = drop(as_owner, study, {"P1.csv": cuff(1), "P2.csv": cuff(2), "consent.pdf": b"%PDF"})
    with django_capture_on_commit_callbacks(execute=True):
        confirm(as_owner, upload, {upload.proposals.get(code="P2"): {"is_included": False}})
    assert [path.read_bytes() for path in stored_files(study)] == [cuff(1)]


def test_a_file_stays_while_its_recording_is_in_the_bin(as_owner, study):
    drop(as_owner, study, {"P1.csv": CUFF})
    Recording.objects.update(binned_at=timezone.now())
    remove_unused_originals(study)
    assert len(stored_files(study)) == 1
    Recording.with_binned.all().delete()
    remove_unused_originals(study)
    assert stored_files(study) == []


def test_the_sweep_removes_what_nobody_has_touched_for_two_weeks(as_owner, study):
    drop(as_owner, study, {"P1.csv": cuff(1)})
    drop(as_owner, study, {"junk.bin": bytes(range(256))})
    plan = announce(as_owner, reverse("begin_upload", args=[study.pk]), [["half.csv", 99, "1"]]).json()
    put(as_owner, plan, 1, 0, CUFF)
    for days, count in ((13, 3), (15, 1)):
        Upload.objects.update(touched_at=timezone.now() - timedelta(days=days))
        remove_stale_uploads()
        assert len(stored_files(study)) == count
    assert (Upload.objects.count(), Recording.objects.count()) == (0, 1)


def test_the_sweep_spares_a_file_whose_recording_may_be_about_to_be_made(study):
    path = originals.path_of(study, originals.keep(study, "new.csv", [CUFF]).sha256)
    remove_stale_uploads()
    assert path.exists()
    os.utime(path, (0, 0))
    remove_stale_uploads()
    assert not path.exists()
