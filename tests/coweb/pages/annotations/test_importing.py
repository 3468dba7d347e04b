import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from coweb.records.annotations.models import Period, Reference
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Subject

REFERENCES = "time_s,co_l_min\n60,5.0\n120,6.5\n"


@pytest.fixture
def recordings(study):
    """Importing needs no samples."""
    subjects = [Subject.objects.create(study=study, code=code) for code in ("P1", "P10")]
    return [Recording.objects.create(subject=each, title=f"{each}.csv", duration_s=600) for each in subjects]


def into(recording, kind="references"):
    return reverse("import_to_recording", args=[recording.pk, kind])


def test_a_file_is_previewed_first_and_saved_without_being_sent_again(as_owner, recordings):
    file = SimpleUploadedFile("td.csv", REFERENCES.encode("utf-16"))
    preview = as_owner.post(into(recordings[0]), {"file": file, "technique": "echo"})
    assert "6.5 L/min" in preview.text and not Reference.objects.exists()
    as_owner.post(
        into(recordings[0]),
        {"kept": preview.context["form"]["kept"].value(), "technique": "echo", "save": ""},
    )
    assert list(Reference.objects.values_list("time_s", "co_l_min", "technique")) == [
        (60, 5, "echo"),
        (120, 6.5, "echo"),
    ]


def test_one_wrong_row_saves_nothing_and_is_named(as_owner, recordings):
    page = as_owner.post(into(recordings[0]), {"text": REFERENCES + "180,high\n", "save": ""}).text
    assert "Line 4" in page and not Reference.objects.exists()


def test_replacing_leaves_only_the_new_rows(as_owner, recordings):
    as_owner.post(into(recordings[0]), {"text": REFERENCES, "save": ""})
    as_owner.post(into(recordings[0]), {"text": "time_s,co_l_min\n30,4\n", "save": "", "replace": "on"})
    assert Reference.objects.get().co_l_min == 4


def test_an_answer_is_remembered_for_the_next_table_of_that_shape(as_owner, recordings):
    table = {"text": "time_s,CO\n60,62\n", "save": ""}
    assert "In what unit" in as_owner.post(into(recordings[0]), table).text
    as_owner.post(into(recordings[0]), table | {"answer-co_unit": "mL/min"})
    as_owner.post(into(recordings[1]), table)
    assert [row.co_l_min for row in Reference.objects.all()] == pytest.approx([0.062, 0.062])


def test_a_subject_column_sends_each_row_to_its_recording(as_owner, study, recordings):
    address = reverse("import_to_study", args=[study.pk, "references"])
    rows = "subject,time_s,co_l_min\np1,60,5\nP10,60,7\n"
    assert "“P2” has no recording" in as_owner.post(address, {"text": rows + "P2,60,6\n", "save": ""}).text
    as_owner.post(address, {"text": rows, "save": ""})
    assert [recording.references.get().co_l_min for recording in recordings] == [5, 7]


def test_a_recordings_periods_serve_as_a_protocol_for_the_others(as_owner, study, recordings):
    Period.objects.create(recording=recordings[0], name="Rest, seated", kind="baseline", start_s=0, end_s=300)
    address = reverse("import_to_study", args=[study.pk, "periods"])
    offered = as_owner.get(address, {"from": recordings[0].pk}).context["form"]
    as_owner.post(
        address, {"text": offered["text"].value(), "recordings": offered["recordings"].value(), "save": ""}
    )
    assert recordings[1].periods.values_list("name", "kind", "end_s").get() == (
        "Rest, seated",
        "baseline",
        300,
    )
    assert recordings[0].periods.count() == 1


def test_a_protocol_stops_where_a_short_recording_ends(as_owner, study, recordings):
    for recording, duration_s in zip(recordings, (600, 6), strict=False):
        recording.duration_s = duration_s
        recording.save()
    address = reverse("import_to_study", args=[study.pk, "periods"])
    chosen = {"recordings": [each.pk for each in recordings[:2]], "save": ""}
    open_ended = as_owner.post(address, {"text": "Name,Start\nRest,0 s\nPaced,90 s\n", **chosen})
    assert "starts after a recording has ended" in open_ended.text
    as_owner.post(address, {"text": "Name,Start,End\nRest,0 s,60 s\nPaced,90 s,120 s\n", **chosen})
    assert [each.periods.count() for each in recordings[:2]] == [2, 1]


def test_a_table_of_subjects_adds_the_new_and_fills_in_the_known(as_owner, study, subject):
    table = "Code\tGroup\tAge\nP1\tControl\t\nP2\tTreated\t61\n"
    as_owner.post(reverse("import_to_study", args=[study.pk, "subjects"]), {"text": table, "save": ""})
    assert list(study.subjects.values_list("code", "group", "age_years")) == [
        ("P1", "Control", 45),
        ("P2", "Treated", 61),
    ]


def test_rows_that_miss_the_recording_are_pointed_out(as_owner, recordings):
    # The minute before 650 s still reaches into the 600 s.
    page = as_owner.post(into(recordings[0]), {"text": REFERENCES + "650,5\n60000,5\n"}).text
    assert "1 row lies outside" in page and page.count("Outside the recording") == 1


@pytest.mark.parametrize(("start_s", "is_warned"), [(900, True), (-300, False)])
def test_a_typed_infusion_may_start_early_but_not_after_the_end(as_owner, recordings, start_s, is_warned):
    address = reverse("add_annotation", args=[recordings[0].pk, "infusions"])
    page = as_owner.post(address, {"drug": "esmolol", "rate": 50, "start_s": start_s}, follow=True).text
    assert recordings[0].infusions.get().start_s == start_s
    assert ("which ends at 10:00" in page) == is_warned
