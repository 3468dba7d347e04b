"""Conditions, visits, groups and factors, from the drop to the records."""

import numpy as np
import pandas as pd
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from coweb.records.recordings.models import Recording
from coweb.results.references import references_of
from coweb.workflows.annotations.importing import Import
from coweb.workflows.uploading.actions import upload_files
from coweb.workflows.uploading.codes import conditions_for
from tests.coweb.builders import run_jobs
from tests.coweb.workflows.uploading.dropping import answer, confirm, cuff, drop, page_of, run_upload_jobs

TILT = "subject,diet,cage,posture,suction (mmHg),sys,dia,hr\n" + "".join(
    f"P{n},{'salt' if n % 2 else 'plain'},{n},{posture},{level},{120 + n - level // 10},80,{60 + level}\n"
    for n in range(1, 5)
    for posture in ("supine", "tilted")
    for level in (0, 10, 20)
)


def animals(count, titles=""):
    """A pulse of 300 a minute at 100 Hz, around 100, 110, 120… mmHg."""
    pulse = 15 * np.sin(np.arange(1000) * np.pi / 10)
    rows = ("\t".join(f"{100 + 10 * n + value:.2f}" for n in range(count)) + "\n" for value in pulse)
    return (titles + "".join(rows)).encode()


def at_100_hz(client, study, files):
    upload = drop(client, study, files)
    while asked := upload.proposals.filter(question__key="rate_hz").first():
        answer(client, asked, "100")
    return upload


def redesign(client, upload, **answers):
    response = client.post(reverse("redesign_proposal", args=[upload.proposals.first().pk]), answers)
    run_upload_jobs()
    return client.get(response.url).text


def real(reference_data, pattern):
    return {path.name: path.read_bytes() for path in sorted(reference_data.glob(pattern))}


@pytest.mark.parametrize(
    ("names", "code", "conditions"),
    [
        (["a/pig27_resting.csv", "a/pig27_exercise_level_1.csv"], "pig27", ["resting", "exercise level 1"]),
        (["p01_dose_2.5_2024-03-01 (1).csv"], "P1", ["dose 2.5"]),
        (["P1.csv"], "P1", [""]),
        (["trial2_A7.edf"], "A7", [""]),
        (["P1/pressure.csv", "P1_raw_250Hz.csv"], "P1", ["", ""]),
        (["rest/P1.csv", "task/P1.csv"], "P1", ["rest", "task"]),
        (["rest.csv", "tilt.csv"], "typed", ["rest", "tilt"]),
        (["surgery.csv"], "typed", [""]),
        (["3975656_0015.hea"], "3975656", [""]),
    ],
)
def test_the_condition_in_a_name(names, code, conditions):
    assert conditions_for(names, code) == conditions


def test_a_proposed_condition_can_be_changed(as_owner, study):
    upload = drop(as_owner, study, {"P1_rest.csv": cuff(1), "P1_tilt.csv": cuff(2), "P2.csv": cuff(3)})
    confirm(as_owner, upload, {upload.proposals.get(condition="tilt"): {"condition": "head-up"}})
    assert set(Recording.objects.values_list("subject__code", "condition")) == {
        ("P1", "rest"),
        ("P1", "head-up"),
        ("P2", ""),
    }


def test_without_a_preview_a_name_does_not_become_a_condition(as_owner, study):
    assert "Its condition is “resting”" in page_of(
        as_owner, drop(as_owner, study, {"P1_resting.csv": cuff(1)})
    )
    assert drop(as_owner, study, {"P2_Jane_Doe.csv": cuff(2)}).recordings().get().condition == ""


def test_columns_become_animals_and_files_groups(as_owner, study):
    upload = at_100_hz(as_owner, study, {"salt.txt": animals(3), "plain.txt": animals(2)})
    assert "and 1 more like it" in page_of(as_owner, upload)
    answer(as_owner, upload.proposals.first(), "subjects")
    confirm(as_owner, upload, {upload.proposals.get(code="salt-3"): {"group": "sham"}}, species="rat")
    run_jobs()
    found = {
        each.subject.code: (each.subject.group, each.condition, round(each.channels.get().mean))
        for each in Recording.objects.all()
    }
    assert found == {
        "plain-1": ("plain", "", 100),
        "plain-2": ("plain", "", 110),
        "salt-1": ("salt", "", 100),
        "salt-2": ("salt", "", 110),
        "salt-3": ("sham", "", 120),
    }


def test_a_file_sent_for_one_subject_is_not_asked_about_its_columns(owner, study):
    file = SimpleUploadedFile("a.txt", animals(2))
    upload_files(study, [file], by=owner, subject_code="R1", answers={"rate_hz": "100"})
    run_jobs()
    assert Recording.objects.get(subject__code="R1").channels.count() == 2


def test_the_answer_about_columns_can_be_taken_back(as_owner, study):
    upload = at_100_hz(as_owner, study, {"a.txt": animals(2, "KO4\tWT7\n")})
    answer(as_owner, upload.proposals.get(), "subjects")
    assert [each.code for each in upload.proposals.all()] == ["KO4", "WT7"]
    assert "1 recording found" in redesign(as_owner, upload, columns="channels")


def test_two_arteries_of_one_subject_are_not_asked_about(as_owner, study):
    upload = at_100_hz(as_owner, study, {"P1.txt": animals(2, "radial\tfemoral\n")})
    assert upload.recordings().count() == 1


def test_a_long_table_is_parted_as_its_columns_suggest(as_owner, study):
    confirm(as_owner, drop(as_owner, study, {"tilt.csv": TILT.encode()}))
    run_jobs()
    assert study.subjects.get(code="P3").factors == {"diet": "salt"}
    recording = Recording.objects.get(subject__code="P3", condition="tilted")
    assert recording.analyses.get().usable_count == 3
    assert list(recording.periods.values_list("name", "kind", "start_s", "end_s")) == [
        ("0 mmHg", "baseline", 0, 60),
        ("10 mmHg", "other", 60, 120),
        ("20 mmHg", "other", 120, 180),
    ]


def test_every_guess_at_a_long_table_can_be_overruled(as_owner, study):
    upload = drop(as_owner, study, {"tilt.csv": TILT.encode()})
    assert "cannot be both" in redesign(as_owner, upload, condition_column="posture")
    assert "is no choice" in redesign(as_owner, upload, visit_column="subject")
    redesign(as_owner, upload, visit_column="", condition_column="posture", baseline="0 mmHg")
    redesign(as_owner, upload, baseline="tilted", **{"factor:diet": "no", "factor:cage": "yes"})
    confirm(as_owner, upload)
    recording = Recording.objects.get(subject__code="P2")
    assert (recording.condition, recording.subject.factors) == ("", {"cage": "2"})
    assert list(recording.periods.values_list("name", "kind")) == [
        ("supine", "other"),
        ("tilted", "baseline"),
    ]


def test_a_table_of_subjects_adds_factors_but_no_names(study, owner):
    study.subjects.create(code="R1", factors={"site": "A", "diet": "old"})
    table = "code,sex,diet,cage,surname,notes\nR1,F,Salt,4,Roe,limps\nR2,M,salt,,Doe,\n"
    Import(study, "subjects", table, {"factor:cage": "no"}).into(None).save(by=owner)
    assert [each.factors for each in study.subjects.all()] == [
        {"site": "A", "diet": "Salt"},
        {"diet": "Salt"},
    ]


@pytest.mark.parametrize(
    ("name", "visit", "condition"),
    [
        ("living/lbnp.csv", "posture", "suction_mmhg"),
        ("living/shock.csv", "", "state"),
        ("living/drugs.csv", "drug", "dose"),
        ("formats/cuff-monitors/ambulatory.csv", "visit", ""),
        ("icu-thermodilution/readings.csv", "", ""),
    ],
)
def test_the_design_of_real_tables(as_owner, study, reference_data, name, visit, condition):
    design = drop(as_owner, study, real(reference_data, name)).proposals.first().design
    assert (design["visit_column"], design["condition_column"]) == (visit, condition)


@pytest.mark.slow
@pytest.mark.parametrize("measured", [12, 2])
def test_suction_in_two_postures_with_co_for_all_or_a_few(as_owner, study, reference_data, measured):
    rows = pd.read_csv(reference_data / "living/lbnp.csv")
    rows.loc[~rows["subject"].isin(rows["subject"].unique()[-measured:]), "co_l_min"] = np.nan
    confirm(as_owner, drop(as_owner, study, {"lbnp.csv": rows.to_csv(index=False).encode()}))
    run_jobs()
    assert dict(study.subjects.values_list("code", "sex")) == dict(rows[["subject", "sex"]].to_numpy())
    for (code, posture), its in rows.groupby(["subject", "posture"]):
        recording = Recording.objects.get(subject__code=code, condition=posture)
        assert [each.name for each in recording.periods.all()] == [f"{n} mmHg" for n in its["suction_mmhg"]]
        assert recording.channels.get(role="ejection").mean == pytest.approx(its["ejection_s"].mean())
        if its["co_l_min"].isna().all():
            assert not recording.channels.filter(role="reference_co").exists()
        else:
            references = references_of(recording.analyses.get())
            assert references["co_l_min"].tolist() == pytest.approx(its["co_l_min"].tolist())
