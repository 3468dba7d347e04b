from contextlib import suppress
from dataclasses import astuple
from datetime import datetime, time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from estimation.errors import AmbiguousInputError, InputError
from estimation.formats.annotations import ReferenceRow, read_annotations, read_references
from tests.estimation.formats.text.exports import NAME, workbook

START = datetime(2024, 3, 5, 10)
TABLES = {
    "references": "subject,time_s,co_l_min,technique,use\nP1,60,4.5,TD,\n"
    "P1,120,5.5,Echo Doppler,validation\n",
    "infusions": "Drug;Dose;Unit;From;To\nEsmolol;2,5;µg/kg/min;10:05:00;10:20:00\n"
    "esmolol.;10;mg;10:30:00;\n",
    "periods": "Phase\tStart (min)\tDuration\nBaseline\t0\t\nStroop task\t5\t90 s\n",
    "subjects": f"ID,Name,Species,Sex,Age (weeks),Weight (g),Group\nR1,{NAME},Rats,F,26,250,sham\nR2,,,,,,\n",
}


def rows_of(kind, text, **options):
    parsed = read_annotations(kind, text, **options)
    assert parsed.errors == ()
    return parsed.rows


def test_references():
    assert rows_of("references", TABLES["references"]) == (
        ReferenceRow(2, "P1", 4.5, None, 60, None, None, "thermodilution", "calibration"),
        ReferenceRow(3, "P1", 5.5, None, 120, None, None, "echo", "validation"),
    )


def test_infusions_and_a_bolus_in_clock_time():
    assert [astuple(row)[2:] for row in rows_of("infusions", TABLES["infusions"], started_at=START)] == [
        ("Esmolol", 2.5, "µg/kg/min", 300, 1200, False),
        ("Esmolol", 10, "mg", 1800, None, True),
    ]


def test_a_period_without_an_end_runs_to_the_next():
    found = [astuple(row)[2:] for row in rows_of("periods", TABLES["periods"])]
    assert found == [("Baseline", "baseline", 0, 300), ("Stroop task", "task", 300, 390)]


def test_subjects_in_standard_units_and_without_names():
    parsed = read_annotations("subjects", TABLES["subjects"])
    assert astuple(parsed.rows[0]) == (
        2,
        "R1",
        "rat",
        "female",
        approx(0.498, abs=1e-3),
        0.25,
        None,
        "sham",
        {},
    )
    assert astuple(parsed.rows[1]) == (3, "R2", *[None] * 6, {})
    assert (parsed.columns["weight"], parsed.ignored) == ("Weight (g)", ("Name",))
    assert "Quimby" not in repr(parsed)


@pytest.mark.parametrize(
    "text",
    [
        "Time (min);CO (mL/min)\n15;4.500,0\n",
        "Study 4\n\nTime,Cardiac output\nmin,L/min\n15,4.5\nMean,4.5\n",
        "Clock time,CO\n10:15,4.5 l/min\n",
        "Time,CO\n10:15 AM,4.5\n",
        "Elapsed,CO\n15:00,4.5\n",
        "Time (h:mm),CO\n10:15,4.5\n",
        "Date,Time,CO\n05/03/2024,10:15,4.5\n",
        "Time,CO\n3/5/2024 10:15,4.5\n",
        "Date,CO\n2024-03-05 10:15,4.5\n",
        "Time,CO\n45356.4270833,4.5\n",
        "| time_s | co_l_min |\n|---|---|\n| 900 | 4.5 |\n",
        "time_s co_l_min\n900 4.5\n960 0\n",
    ],
)
def test_ways_of_writing_one_reference(text):
    (row,) = rows_of("references", text, started_at=START)
    assert (row.time_s, row.co_l_min) == approx((900, 4.5))


def test_a_workbook_is_searched_for_the_right_sheet(tmp_path):
    sheets = {"Animals": {"ID": ["P1"], "Sex": ["m"]}, "CO": {"Time": [time(10, 15)], "SV (µL)": [250.0]}}
    (tmp_path / "study.xlsx").write_bytes(workbook(**sheets))
    (row,) = rows_of("references", tmp_path / "study.xlsx", started_at=START)
    assert (row.line, row.time_s, row.sv_ml) == (2, 900, 0.25)


def test_each_subject_has_its_own_start():
    text = "Pig,Clock,CO\nA,10:15,4\nB,00:15,5\nC,10:15,6\n"
    parsed = read_annotations("references", text, started_at={"A": START, "B": datetime(2024, 3, 6, 23, 45)})
    assert [row.time_s for row in parsed.rows] == [900, 1800]
    assert [(error.line, "starting time" in error.message) for error in parsed.errors] == [(4, True)]


def test_errors_come_by_line_beside_the_good_rows():
    text = "start_s,end_s,co_l_min\n0,60,4.5\n\n60,30,4.5\n60,90,high\n90,120,4,5\n120,,4.5\n"
    parsed = read_annotations("references", text)
    assert [row.line for row in parsed.rows] == [2]
    causes = {4: "not after", 5: "not a number", 6: "more cells", 7: "end is missing"}
    assert [error.line for error in parsed.errors if causes[error.line] in error.message] == list(causes)


def test_impossible_subjects_are_errors():
    parsed = read_annotations("subjects", "code,species,weight\nR1,rat,250\nR2,cat,3\nR3,pig,30\nR3,pig,31\n")
    assert [error.line for error in parsed.errors] == [2, 3, 5]


@pytest.mark.parametrize(
    ("text", "key", "answer"),
    [
        ("Time,CO\n15,4.5\n", "time_unit", "min"),
        ("Time,CO\n10:15,4.5\n", "times", "clock"),
        ("time_s,CO\n900,4500\n", "co_unit", "mL/min"),
        ("time_s\tco_ml_min\n900\t4,500\n", "decimal_mark", "."),
    ],
)
def test_what_is_open_is_asked(text, key, answer):
    with pytest.raises(AmbiguousInputError) as raised:
        read_annotations("references", text, started_at=START)
    assert raised.value.question.key == key
    (row,) = rows_of("references", text, started_at=START, answers={key: answer})
    assert (row.time_s, row.co_l_min) == approx((900, 4.5))


def test_another_script_is_asked_about(tmp_path):
    (tmp_path / "periods.csv").write_text("name,start_s,end_s\nПокой,0,60\n", encoding="cp1251")
    with pytest.raises(AmbiguousInputError, match="UTF-8"):
        read_annotations("periods", tmp_path / "periods.csv")
    assert rows_of("periods", tmp_path / "periods.csv", answers={"code_page": "cp1251"})[0].name == "Покой"


def test_a_column_can_be_chosen():
    assert rows_of("references", "time_s,CO,PAC\n9,4,5\n", answers={"column:co": "PAC"})[0].co_l_min == 5


def test_a_missing_column_is_named():
    with pytest.raises(InputError, match="needs a column for co or sv"):
        read_annotations("references", "time_s,cardiac index\n60,2.5\n")


@pytest.mark.parametrize("kind", TABLES)
@given(start=st.integers(0, 100), lost=st.integers(0, 100), junk=st.text(',;\t\n":.-09e ', max_size=5))
def test_a_damaged_table_gives_rows_errors_or_a_refusal(kind, start, lost, junk):
    text = TABLES[kind][:start] + junk + TABLES[kind][start + lost :]
    with suppress(InputError):
        parsed = read_annotations(kind, text, started_at=START)
        assert parsed.rows or parsed.errors


def test_a_monitors_table(reference_data):
    references = read_references(reference_data / "surgery/monitor.csv")
    assert list(references) == ["co_l_min", "time_s", "technique", "use"]
    assert (len(references), references.time_s[0], references.co_l_min[0]) == (999, 3.12, 3.4)


def test_steps_of_several_files_are_picked_by_name(reference_data):
    path = reference_data / "bench-flow/steps.csv"
    steps = read_references(path, recording_name="normal_co_steps.csv")
    assert (len(steps), steps.start_s[1], steps.end_s[1], steps.co_l_min[1]) == (21, 80, 138, 4.89)
    with pytest.raises(InputError, match="several recordings"):
        read_references(path, recording_name="other.csv")
