from datetime import datetime

import pytest
from pytest import approx

from estimation.channel import Role
from estimation.errors import InputError
from estimation.formats import read_parts
from tests.estimation.formats.text.exports import NAME, lines, workbook

LONG = "{},sbp,dbp,hr\n{},120,80,60\n{},130,85,70\n{},122,81,62\n"


def test_beats_keep_their_own_times(opened):
    recording = opened("time,sys,dia,hr\n0.5,120,80,60\n1.5,121,81,75\n2.3,122,82,80\n3.05,123,83,70\n")
    assert recording.with_role(Role.HEART_RATE)[0].times_s == approx([0.5, 1.5, 2.3, 3.05])


def test_readings_without_times_are_a_minute_apart(opened):
    recording = opened("sbp,dbp,hr\n94.6,54.1,81\n,,\n106.7,61.4,88\n")
    assert recording.channels[0].times_s.tolist() == [0, 60]
    assert recording.channels[0].samples.tolist() == [94.6, 106.7]
    assert "one minute apart" in recording.warnings[0]


@pytest.mark.parametrize("titles", ["Pulse,A,B,C", "ABP,SYS,DIA,HR"])
def test_a_wave_among_titles_of_readings_is_still_a_wave(opened, titles):
    assert opened(lines([titles], "{p},120,80,75"), rate_hz="125").channels[0].rate_hz == 125


def test_withings_lists_the_newest_first_and_heart_rate_before_pressure(opened):
    rows = '"2024-03-06 08:00:00",61,120,80,\n"2024-03-05 20:00:00",72,,,\n'
    rows += '"2024-03-05 08:00:00",63,130,85,tired\n'
    recording = opened('Date,"Heart rate",Systolic,Diastolic,Comments\n' + rows)
    assert (recording.format, recording.started_at) == ("withings", datetime(2024, 3, 5, 8))
    assert recording.with_role(Role.HEART_RATE)[0].samples.tolist() == [63, 72, 61]
    assert recording.with_role(Role.SYSTOLIC)[0].mean() == 125


def test_omron_with_the_date_and_time_apart(opened):
    rows = '"Dec 25, 2025",6:10 AM,120,80,60,-\n"Dec 25, 2025",12:10 PM,124,82,66,-\n'
    recording = opened("Date,Time,Systolic (mmHg),Diastolic (mmHg),Pulse (bpm),Notes\n" + rows)
    assert recording.started_at == datetime(2025, 12, 25, 6, 10)
    assert recording.channels[0].times_s.tolist() == [0, 6 * 3600]


def test_cuff_readings_past_midnight(opened):
    recording = opened("Time;SYS;DIA;Pulse\n23:30;120;80;60\n00:00;118;79;58\n00:45;110;70;55\n")
    assert recording.channels[0].times_s.tolist() == [0, 1800, 4500]


def test_a_subject_column_gives_parts(opened):
    text = LONG.format("subject", "P1", "P2", "P1")
    assert opened(text).parts == ("P1", "P2")
    assert opened(text, part="P1").channels[0].samples.tolist() == [120, 122]
    with pytest.raises(InputError, match="P1, P2"):
        opened(text, part="P3")


def test_a_subject_written_once_holds_for_the_rows_below(opened):
    assert opened(LONG.format("Animal ID", "7", "", "8")).channels[0].samples.tolist() == [120, 130]


@pytest.mark.parametrize("title", ["Name", "Patient"])
def test_subjects_known_by_name_are_numbered(opened, title):
    assert opened(LONG.format(title, NAME, "Yann Roe", NAME)).parts == ("Subject 1", "Subject 2")


def test_each_subjects_waveform_has_its_own_clock(opened):
    recording = opened(lines(["pig,t_s,abp"], lambda t, p, n: f"{n // 500},{n % 500 / 125},{p}"), part="1")
    assert (recording.duration_s, recording.warnings) == (4, ())


def test_each_sheet_is_a_subject(tmp_path):
    times = [datetime(2024, 3, 5, 10, minute) for minute in (0, 2)]
    sheets = {
        name: {"Time": times, "SBP": [sap, sap], "DBP": [80, 81]} for name, sap in (("R1", 120), ("R2", 140))
    }
    (tmp_path / "rats.xlsx").write_bytes(workbook(Notes={"Remarks": ["none"]}, **sheets))
    parts = dict(read_parts(tmp_path / "rats.xlsx"))
    assert {label: part.channels[0].mean() for label, part in parts.items()} == {"R1": 120, "R2": 140}
    assert parts["R2"].channels[0].times_s.tolist() == [0, 120]
