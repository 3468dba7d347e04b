import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from estimation.analysis import analyse_recording
from estimation.channel import Channel, Role
from estimation.errors import InputError
from estimation.formats.recording import Recording
from estimation.methods import METHODS
from estimation.settings import Settings
from tests.estimation.methods.circuits import MAN_OF_40, restless, windkessel

CIRCUIT = windkessel(*restless(70), z=0.06)
PRESSURE = Channel.waveform("ABP", "mmHg", CIRCUIT.sampled(125), 125, Role.ARTERIAL)
FLOW = Channel.waveform("Flow", "mL/s", CIRCUIT.flow_ml_s[::4], 1000, Role.FLOW)


def analysed(*channels, **settings):
    return analyse_recording(Recording("test", channels), Settings(**MAN_OF_40, **settings))


def readings(role, values, times_s=(0, 60, 120), unit=""):
    return Channel(
        role.value, unit, np.array(values, dtype=float), times_s=np.array(times_s, dtype=float), role=role
    )


def test_flow_at_another_rate_and_in_another_unit_is_averaged_over_each_beat():
    beats = analysed(PRESSURE, FLOW).beats.iloc[1:]
    assert beats.reference_co_l_min.to_numpy() == approx(
        CIRCUIT.true_sv_ml(beats) * beats.hr_bpm / 1000, rel=0.01
    )


def test_flow_left_in_volts_does_not_stop_the_analysis():
    result = analysed(PRESSURE, replace(FLOW, unit="V"))
    assert "reference_co_l_min" not in result.beats
    assert "“Flow” is in V" in result.warnings[0]


def test_what_happens_in_a_bad_beat_reaches_no_estimate():
    spoilt = PRESSURE.samples.copy()
    middle = round(125 * (CIRCUIT.onset_s[35] + 0.45))
    spoilt[middle : middle + 12] += 2 * np.hanning(12)
    span = [(middle / 125, middle / 125 + 0.1)]
    clean, other = (
        analysed(each, excluded_s=span).beats for each in (PRESSURE, replace(PRESSURE, samples=spoilt))
    )
    estimates = [column for column in clean if column.startswith(tuple(METHODS))]
    assert clean.query("not usable")[estimates].isna().all(axis=None)
    assert (~clean.usable).any()
    pd.testing.assert_frame_equal(clean[estimates], other[estimates], rtol=1e-6)


def test_table_columns_on_their_own_clocks_are_lined_up_and_stroke_volume_becomes_the_reference():
    beats = analysed(
        readings(Role.SYSTOLIC, [120, 130, 140]),
        readings(Role.DIASTOLIC, [80, 80, 80]),
        readings(Role.HEART_RATE, [60, 70], times_s=(1, 59)),
        readings(Role.REFERENCE_SV, [50, 60, 70], unit="mL"),
    ).beats
    assert beats.hill_raw.tolist() == approx([4.8, 7.0, np.nan], nan_ok=True)
    assert beats.reference_co_l_min.tolist() == approx([3.0, 4.2, np.nan], nan_ok=True)


def test_a_recording_without_pressure_is_told_what_it_holds():
    with pytest.raises(InputError, match=r"Found: Flow \(mL/s\)"):
        analysed(FLOW)


def test_findings_and_parameters_are_plain_json():
    result = analysed(PRESSURE, parameters={"parlikar": {"window_beats": "31"}})
    stored = json.loads(json.dumps([result.findings, result.parameters], allow_nan=False))
    assert "line" in stored[0]
    assert stored[1]["parlikar"] == {"alpha": 2, "window_beats": 31, "beat_to_beat": True}


def test_progress_rises_to_one():
    shares = []
    analyse_recording(Recording("test", (PRESSURE,)), Settings(), progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
