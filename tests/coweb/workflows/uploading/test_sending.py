import errno
import hashlib
import os
import shutil
from collections import namedtuple

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from coweb.records.jobs.models import Job
from coweb.records.recordings.models import Recording
from coweb.records.uploads.models import Upload
from coweb.workflows.uploading import actions
from tests.coweb.builders import pressure_csv, run_jobs
from tests.coweb.workflows.uploading.dropping import (
    CUFF,
    announce,
    drop,
    put,
    run_upload_jobs,
    stored_files,
    upload_of,
)

Usage = namedtuple("Usage", "free")


@pytest.fixture
def begin(as_owner, study):
    def announced(*listed, **fields):
        listed = listed or [["cuff.csv", len(CUFF), "1"]]
        return announce(as_owner, reverse("begin_upload", args=[study.pk]), listed, **fields)

    return announced


def kept_content(study):
    (path,) = stored_files(study)
    assert path.name == hashlib.sha256(path.read_bytes()).hexdigest()
    return path.read_bytes()


def test_one_file_lands_on_its_trends(as_owner, study):
    upload = drop(as_owner, study, {"pig07_baseline.csv": pressure_csv()})
    run_jobs()
    recording = Recording.objects.get()
    landed = as_owner.get(upload.get_absolute_url(), follow=True).redirect_chain[-1][0]
    assert landed == reverse("trends", args=[recording.pk])
    assert (recording.subject.code, recording.title) == ("pig07", "pig07_baseline.csv")
    assert kept_content(study) == pressure_csv()
    assert study.audit_events.filter(action="uploaded").count() == 1


def test_the_chosen_subject_comes_before_the_file_name(as_owner, study, subject):
    drop(as_owner, study, {"P2.csv": CUFF}, subject_code="p1")
    assert Recording.objects.get().subject == subject


def test_a_new_subject_has_the_chosen_species(as_owner, study):
    drop(as_owner, study, {"cuff.csv": CUFF}, subject_code="R4", species="rat")
    assert list(study.subjects.values_list("code", "species")) == [("R4", "rat")]


def test_a_nameless_file_goes_to_the_one_subject_that_waits_for_it(as_owner, study, subject):
    drop(as_owner, study, {"pressure.csv": CUFF})
    assert Recording.objects.get().subject == subject


def test_the_web_process_reads_nothing(as_owner, begin, study):
    plan = begin().json()
    put(as_owner, plan, 1, 0, CUFF)
    upload = upload_of(plan)
    assert (upload.job.state, upload.proposals.count(), study.subjects.count()) == ("queued", 0, 0)


def test_the_same_files_go_on_from_where_they_stopped(as_owner, begin, study):
    put(as_owner, begin().json(), 1, 0, CUFF[:30])
    assert "Drop the same files again" in as_owner.get(study.get_absolute_url()).text
    plan = begin().json()
    assert plan["files"] == [[1, 30]]
    put(as_owner, plan, 1, 30, CUFF[30:])
    run_upload_jobs()
    assert (kept_content(study), Upload.objects.count()) == (CUFF, 1)


@pytest.mark.parametrize("fingerprints", [("1", "2"), ("", "")])
def test_a_file_that_may_have_changed_starts_anew(as_owner, begin, fingerprints):
    put(as_owner, begin(["cuff.csv", len(CUFF), fingerprints[0]]).json(), 1, 0, CUFF[:30])
    assert begin(["cuff.csv", len(CUFF), fingerprints[1]]).json()["files"] == [[1, 0]]


def test_chunks_sent_twice_count_once(as_owner, begin, study):
    plan = begin().json()
    for start, end in [(0, 30), (0, 30), (10, 20), (20, len(CUFF)), (20, len(CUFF))]:
        assert put(as_owner, plan, 1, start, CUFF[start:end]).status_code == 200
    run_upload_jobs()
    assert put(as_owner, plan, 1, 20, CUFF[20:]).status_code == 200
    assert (kept_content(study), Job.objects.filter(kind="upload").count()) == (CUFF, 1)


def test_bytes_that_a_dying_server_wrote_but_never_counted_are_written_over(as_owner, begin, study):
    plan = begin().json()
    put(as_owner, plan, 1, 0, CUFF[:30])
    upload_of(plan).files.get().arriving_path.write_bytes(CUFF[:30] + b"\0" * 9)
    assert begin().json()["files"] == [[1, 30]]
    put(as_owner, plan, 1, 30, CUFF[30:])
    run_upload_jobs()
    assert kept_content(study) == CUFF


def test_bytes_that_the_server_has_lost_are_asked_for_again(as_owner, begin):
    plan = begin().json()
    put(as_owner, plan, 1, 0, CUFF[:30])
    shutil.rmtree(upload_of(plan).folder)
    assert put(as_owner, plan, 1, 30, CUFF[30:]).status_code == 400
    assert begin().json()["files"] == [[1, 0]]


@pytest.mark.parametrize(
    ("number", "offset", "content", "words"),
    [
        (1, 5, b"x", "0 bytes"),
        (1, 0, CUFF + b"x", "longer than"),
        (2, 0, b"x", "no file"),
        (1, -1, b"x", "Offset"),
    ],
)
def test_a_chunk_that_does_not_fit_is_refused(as_owner, begin, number, offset, content, words):
    plan = begin().json()
    assert words in put(as_owner, plan, number, offset, content).json()["error"]
    assert upload_of(plan).files.get().received_bytes == 0


@pytest.mark.parametrize(
    ("listed", "words"),
    [
        (
            [["week.edf", 33 * 10**9, "1"]],
            "“week.edf” is too large. The file holds 33.0 GB, and the limit is 32 GB",
        ),
        ([[f"{number}.csv", 1, "1"] for number in range(20_001)], "more than 20,000 files"),
        ([["empty.csv", 0, "1"], [".DS_Store", 9, "1"]], "nothing to upload"),
        ([["a.csv", 1, "1"], ["a.csv", 2, "1"]], "2 files are named “a.csv”"),
        ([["a.csv", -1, "1"]], "needs a size"),
        ([["a.csv", "1"]], "garbled"),
    ],
)
def test_a_refusal_comes_before_the_first_byte(begin, listed, words):
    response = begin(*listed)
    assert (response.status_code, Upload.objects.count()) == (400, 0)
    assert words in response.json()["error"]


def test_eight_gigabytes_are_accepted_if_there_is_room(begin, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: Usage(9 * 10**9))
    assert begin(["day.txt", 8 * 10**9, "1"]).json()["files"] == [[1, 0]]
    assert "needs 10,000.0 MB, and 8,950.0 MB is free" in begin(["days.txt", 10**10, "1"]).json()["error"]


def test_a_disk_that_fills_up_says_so_and_the_upload_goes_on_later(as_owner, begin, study, monkeypatch):
    def full(handle):
        raise OSError(errno.ENOSPC, "No space left on device")

    plan = begin().json()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        response = put(as_owner, plan, 1, 0, CUFF)
    assert (response.status_code, "disk is full" in response.json()["error"]) == (507, True)
    put(as_owner, plan, 1, 0, CUFF)
    run_upload_jobs()
    assert kept_content(study) == CUFF


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("../../P1.csv", "P1.csv"),
        ("C:\\data\\P1.csv", "P1.csv"),
        ("<b>P1\x00.csv", "_b_P1_.csv"),
        ("猪1.csv", "猪1.csv"),
    ],
)
def test_a_name_is_only_a_label(as_owner, study, name, title):
    drop(as_owner, study, {name: CUFF})
    assert (Recording.objects.get().title, kept_content(study)) == (title, CUFF)


def test_whole_files_in_one_request(study, owner):
    files = [
        SimpleUploadedFile("bare.csv", b"80\n120\n100\n90\n" * 200),
        SimpleUploadedFile("Thumbs.db", b"x"),
    ]
    upload = actions.upload_files(study, files, by=owner, subject_code="P9", answers={"rate_hz": "250"})
    run_jobs()
    assert upload.recordings().get().channels.get().rate_hz == 250


def test_only_editors_upload(as_owner, as_user, begin, study, viewer, outsider):
    plan = begin().json()
    for user, status in ((viewer, 403), (outsider, 404)):
        client = as_user(user)
        assert (
            announce(client, reverse("begin_upload", args=[study.pk]), [["a", 1, ""]]).status_code == status
        )
        assert put(client, plan, 1, 0, CUFF).status_code == client.get(plan["page"]).status_code == status
