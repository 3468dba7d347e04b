"""The answers that state a file's design."""

import numpy as np
import pytest

from estimation.errors import InputError
from estimation.formats import read, read_parts
from estimation.formats.animals import columns_question

LONG = """subject,drug,dose,sbp,dbp,hr
A1,DB,5,130,80,70
A1,,0,120,80,60
A1,NA,0.0,121,80,61
A1,NA,12.5,140,90,55
A2,db.,0,110,70,65
"""
DESIGN = {"visit_column": "drug", "condition_column": "dose"}


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return write


def spans(recording):
    return [(each.name, each.start_s, each.end_s) for each in recording.periods]


def waves(titles):
    pulse = 15 * np.sin(np.arange(1000) * np.pi / 10)
    rows = (",".join(f"{100 + 10 * n + value:.2f}" for n in range(len(titles))) for value in pulse)
    return "\n".join([",".join(titles), *rows, ""])


def test_without_answers_nothing_is_parted_but_the_subjects(written):
    recording = read(written(LONG))
    assert (recording.parts, recording.periods) == (("A1", "A2"), ())
    assert [channel.name for channel in recording.channels] == ["dose", "sbp", "dbp", "hr"]


def test_each_visit_has_its_own_clock_and_level_zero_is_the_baseline(written):
    parts = dict(read_parts(written(LONG), answers=DESIGN))
    assert {label: spans(each) for label, each in parts.items()} == {
        "A1 · DB": [("5", 0, 60), ("0", 60, 120)],
        "A1 · NA": [("0", 0, 60), ("12.5", 60, 120)],
        "A2 · DB": [("0", 0, 60)],
    }
    assert {p.name for each in parts.values() for p in each.periods if p.kind == "baseline"} == {"0"}
    chosen = read(written(LONG), answers=DESIGN | {"part": "A1 · NA", "baseline": "12.5"})
    assert (chosen.visit, chosen.channels[0].samples.tolist()) == ("NA", [121, 140])
    assert [each.kind for each in chosen.periods] == ["other", "baseline"]


def test_names_stay_out_of_the_labels_of_visits(written):
    text = LONG.replace("A1", "Jane Doe").replace("A2", "Yann Roe")
    assert read(written(text), answers=DESIGN).parts == ("Subject 1 · DB", "Subject 1 · NA", "Subject 2 · DB")


def test_conditions_that_are_each_timed_from_zero_follow_on(written):
    rows = "".join(f"{step},{time_s},120,80,60\n" for step in ("rest", "tilt") for time_s in (0, 10))
    recording = read(written(f"step,time_s,sbp,dbp,hr\n{rows}"), answers={"condition_column": "step"})
    assert spans(recording) == [("rest", 0, 20), ("tilt", 20, 40)]


def test_the_time_column_may_be_the_condition_and_stays_the_clock(written):
    text = "Time (min),sbp,dbp,hr\n10,120,80,60\n5,124,80,60\n0,122,80,60\n"
    recording = read(written(text), answers={"condition_column": "time"})
    assert spans(recording) == [("0 min", 0, 300), ("5 min", 300, 600), ("10 min", 600, 900)]


def test_a_waveform_has_conditions_too(written):
    rows = "".join(f"{n / 100},{80 + n % 20 * 2},{'rest' if n < 300 else 'paced'}\n" for n in range(1000))
    recording = read(written(f"time_s,abp_mmHg,state\n{rows}"), answers={"condition_column": "state"})
    assert spans(recording) == [("rest", 0, 3), ("paced", 3, 10)]


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ({"visit_column": "ward"}, "no column “ward”.*drug, dose"),
        ({"visit_column": "dose", "condition_column": "dose"}, "cannot be both"),
        (DESIGN | {"baseline": "7"}, "No condition is called “7”"),
        ({"columns": "rats"}, "must be “subjects” or"),
        ({"columns": "subjects"}, "parted by its rows"),
    ],
)
def test_a_design_that_does_not_fit_is_refused(written, answers, words):
    with pytest.raises(InputError, match=words):
        read(written(LONG), answers=answers)


@pytest.mark.parametrize(
    ("titles", "is_asked"),
    [
        (["Rat A", "Rat B"], True),
        (["BP1", "BP2", "BP3"], True),
        (["femoral 1", "femoral 2"], True),
        (["radial", "femoral"], False),
        (["ART", "ABP"], False),
        (["ABP"], False),
    ],
)
def test_only_like_columns_may_be_separate_animals(written, titles, is_asked):
    assert bool(columns_question(read(written(waves(titles)), rate_hz=100))) is is_asked


def test_a_column_is_an_animal_only_when_that_is_answered(written):
    path = written(waves(["BP1", "BP2", "Temp"]))
    assert len(read(path, rate_hz=100).channels) == 3
    second = read(path, rate_hz=100, answers={"columns": "subjects", "part": "BP2"})
    assert (second.parts, [round(each.mean()) for each in second.channels]) == (("BP1", "BP2"), [110])
    assert "whose they are: Temp" in second.warnings[-1]
