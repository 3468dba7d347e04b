"""A whole recording as a script gives it: which pressure is taken, and which references."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation.channel import Channel, Role
from estimation.formats import Recording
from tests.estimation.methods.circuits import restless, windkessel

PRESSURE = windkessel(*restless(70), z=0.06).sampled(125)
HERD = {"methods": ["herd"]}


def wave(name, samples, role, site=None, unit="mmHg"):
    samples = np.broadcast_to(samples, len(PRESSURE)).astype(float)
    return replace(Channel.waveform(name, unit, samples, 125, role), site=site)


FINGER = wave("fiAP", PRESSURE - 10, Role.ARTERIAL, "finger")
BRACHIAL = wave("reBAP", PRESSURE, Role.ARTERIAL, "brachial")
FLOW = wave("Flow", 5, Role.FLOW, unit="L/min")
MONITOR = Channel("CCO", "L/min", np.full(40, 4.0), times_s=np.arange(40.0), role=Role.REFERENCE_CO)
RECORDING = Recording("csv", (FINGER, BRACHIAL, wave("CVP", 8, Role.VENOUS), FLOW, MONITOR))


@pytest.mark.parametrize(
    ("choice", "offset_mmhg"),
    [
        ({}, 0),
        ({"channel": "fiap"}, -10),
        ({"channel": 1}, -10),
        ({"site": "finger"}, -10),
        ({"site": "radial"}, 0),
    ],
)
def test_the_finger_is_taken_only_when_it_is_asked_for(choice, offset_mmhg):
    beats = estimation.analyse(RECORDING, **HERD, **choice)
    assert beats["map_mmhg"].mean() == approx(PRESSURE.mean() + offset_mmhg, abs=1)


def test_venous_pressure_and_flow_come_along():
    beats = estimation.analyse(RECORDING, **HERD)
    assert (beats["cvp_mmhg"].mean(), beats["reference_co_l_min"].mean()) == approx((8, 5))
    assert estimation.analyse(RECORDING, venous_mmhg=3, **HERD)["cvp_mmhg"].mean() == approx(3)


def test_a_table_of_readings_is_a_recording_too(tmp_path):
    path = tmp_path / "cuff.csv"
    path.write_text("time_s,SBP,DBP,MAP,HR\n0,120,80,95,60\n60,130,80,100,70\n120,125,82,98,65\n")
    beats = estimation.analyse(estimation.read(path), **HERD)
    assert beats["sap_mmhg"].tolist() == [120, 130, 125]


def test_what_the_reader_warned_of_is_passed_on():
    with pytest.warns(UserWarning, match="cut short"):
        beats = estimation.analyse(replace(RECORDING, warnings=("The file is cut short.",)), **HERD)
    assert "The file is cut short." in beats.attrs["warnings"]


@pytest.mark.parametrize(
    ("given", "options", "reason"),
    [
        (RECORDING, {"channel": 9}, "no channel “9”"),
        (RECORDING, {"rate_hz": 125}, "Leave rate_hz out"),
        (RECORDING, {"site": "ear"}, "no site “ear”"),
        (RECORDING, {"rao_mmhg_s_l": 20}, "left ventricular"),
        (Recording("csv", (FLOW,)), {}, r"Found: Flow \(L/min\). Choose one with channel="),
        (PRESSURE, {"rate_hz": 125, "channel": 1}, "Give the whole recording"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(given, options, reason):
    with pytest.raises(estimation.InputError, match=reason):
        estimation.analyse(given, **options)


def test_a_recordings_flow_comes_before_its_monitor():
    beats = estimation.analyse(RECORDING, **HERD)
    flow = estimation.own_references(RECORDING, beats)
    assert len(flow) == beats["usable"].sum() and set(flow["technique"]) == {"flow_probe"}
    assert flow["co_l_min"].mean() == approx(5)
    monitor = estimation.own_references(RECORDING, beats, source="monitor", window_s=20)
    assert monitor[["start_s", "co_l_min"]].to_numpy().tolist() == [[0, 4], [20, 4]]
    with pytest.raises(estimation.InputError, match="Choose from: beats, monitor"):
        estimation.own_references(RECORDING, beats, source="entered")


@pytest.fixture
def table(tmp_path):
    def written(text):
        (tmp_path / "references.csv").write_text(text)
        return tmp_path / "references.csv"

    return written


def test_injections_are_averaged_when_read_but_not_by_calibrate(table):
    path = table("time_s,co_l_min,technique\n20,4,TD\n30,5,TD\n40,6.6,TD\n")
    (row,) = estimation.read_references(path).itertuples()
    assert (row.start_s, row.end_s, row.co_l_min, row.injections) == approx((-40, 40, 5.2, 3))
    beats = estimation.analyse(RECORDING, **HERD)
    assert len(estimation.calibrate(beats, pd.read_csv(path), "herd").points) == 3


def test_a_technique_can_be_given_to_a_table_that_names_none(table):
    path = table("time_s,co_l_min\n60,4\n90,5\n")
    assert len(estimation.read_references(path)) == 2
    assert estimation.read_references(path, technique="thermodilution")["co_l_min"].tolist() == [4.5]
    with pytest.raises(estimation.InputError, match="no technique “guess”"):
        estimation.read_references(path, technique="guess")


def test_the_injections_of_two_subjects_are_never_averaged_together(table):
    path = table("subject,time_s,co_l_min,technique\nA,60,4,TD\nB,70,8,TD\nA,90,5,TD\n")
    references = estimation.read_references(path)
    assert references[["subject", "co_l_min"]].to_numpy().tolist() == [["A", 4.5], ["B", 8]]
    assert estimation.read_references(path, subject="B")["co_l_min"].tolist() == [8]


def test_clock_times_are_placed_by_a_recording_or_its_start(table):
    path, start = table("time,co_l_min\n09:30:45,4\n"), datetime(2024, 5, 1, 9, 30)
    assert estimation.read_references(path, replace(RECORDING, started_at=start))["time_s"].tolist() == [45]
    assert estimation.read_references(path, started_at=start)["time_s"].tolist() == [45]


def test_a_question_about_the_table_can_be_answered(table):
    path = table("time_s,CO,PAC\n60,4,5\n")
    assert estimation.read_references(path, answers={"column:co": "PAC"})["co_l_min"].tolist() == [5]
