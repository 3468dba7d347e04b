from dataclasses import replace

import numpy as np
import pytest

from estimation.channel import Channel, Role
from estimation.formats import Recording, read
from estimation.formats.roles import guess_roles, is_clear
from tests.estimation.formats.binary.writers import PRESSURE, pulse

TIMES_S = np.arange(2000) / 100
VENTRICLE = 5 + 115 * np.clip(1.5 * np.sin(2 * np.pi * 1.2 * TIMES_S), 0, 1)
BREATHING = 60 + 20 * np.sin(2 * np.pi * 0.25 * TIMES_S)
HELD = np.repeat(100 + 10 * (np.arange(25) % 2.0), 80)


def wave(name, unit="mmHg", values=PRESSURE):
    return Channel.waveform(name, unit, values, 100)


def readings(name, unit=""):
    return Channel(name, unit, np.full(5, 80.0), times_s=np.arange(5.0))


def guessed(*channels):
    return guess_roles(Recording("test", channels))


def roles(*channels):
    return [channel.role for channel in guessed(*channels).channels]


@pytest.mark.parametrize(
    "name",
    [
        "ABP",
        "SNUADC/ART",
        "IBP1",
        "AoP",
        "Blood Pressure",
        "Blodtryk",
        "Blutdruck",
        "Presión arterial",
        "Pression artérielle",
        "Bloeddruk",
        "Артериальное давление",
        "动脉压",
        "血圧",
        "fiAPLvl",
        "reBAP",
        "reAoP",
        "abp_mmHg",
        "BP (mm Hg)",
        "Pressure",
        "ART2",
        "Finger Pressure",
    ],
)
def test_a_name_is_enough_where_the_line_is_dead(name):
    assert roles(wave(name, values=np.full(2000, 90.0))) == [Role.ARTERIAL]


@pytest.mark.parametrize(
    "name",
    [
        "Airway pressure",
        "Paw",
        "Primus/AWP",
        "CO2",
        "etCO2",
        "B_NPMN",
        "Barometric",
        "ICP",
        "PAP",
        "Pulmonary artery pressure",
        "Cuff pressure",
        "Systolisk BT",
        "DiastoliskBT",
        "Mean Arterial",
        "RVP",
        "PLETH",
        "Poeso",
        "MCAv",
        "LV dP/dt",
        "LV volume",
        "CPP",
        "Intracranial",
    ],
)
def test_other_signals_are_never_arterial_however_they_look(name):
    assert roles(wave(name)) == [Role.OTHER]


@pytest.mark.parametrize(
    ("channel", "role"),
    [
        (wave("Column 1", ""), Role.ARTERIAL),
        (wave("Column 1", "", pulse(bpm=600)), Role.ARTERIAL),
        (wave("Column 1", "", pulse(bpm=35)), Role.ARTERIAL),
        (wave("Column 1", "", np.repeat(PRESSURE[::2], 2).round()), Role.ARTERIAL),
        (wave("Ch 1", "kPa", PRESSURE / 7.5), Role.ARTERIAL),
        (wave("Pa"), Role.ARTERIAL),
        (wave("Ch 1", "", VENTRICLE), Role.LV),
        (wave("Pressure", "mmHg", VENTRICLE), Role.LV),
        (wave("Left ventricle", "mmHg", VENTRICLE), Role.LV),
        (wave("ZVD", "cmH2O", PRESSURE / 10), Role.VENOUS),
        (wave("Aortic flow", "L/min", VENTRICLE / 10), Role.FLOW),
        (wave("Column 2", "mL/s", VENTRICLE), Role.FLOW),
        (wave("CO", "L/min", VENTRICLE / 10), Role.FLOW),
        (wave("CO", "L/min", HELD / 20), Role.REFERENCE_CO),
        (wave("CO", "L/min", np.where(TIMES_S % 2 == 0, 5.0, np.nan)), Role.REFERENCE_CO),
        (wave("Flow", "L/s", BREATHING - 60), Role.OTHER),
        (wave("Renal flow", "mL/min", VENTRICLE), Role.OTHER),
        (wave("Pressure", "cmH2O", BREATHING / 4), Role.OTHER),
        (wave("Pressure", "mmHg", np.full(2000, 750.0)), Role.OTHER),
        (wave("Ch 1", "mmHg", BREATHING), Role.OTHER),
        (wave("Ch 1", "mmHg", pulse(low=10, high=28)), Role.OTHER),
        (wave("Ch 1", "", 180 - 6 * TIMES_S + PRESSURE / 20), Role.OTHER),
        (wave("Ch 1", "", np.random.default_rng(0).normal(100, 10, 2000)), Role.OTHER),
        (wave("BP 2", "mmHg", HELD), Role.OTHER),
        (wave("Ch 1", "uV"), Role.OTHER),
    ],
)
def test_unit_and_shape_decide_where_the_name_does_not(channel, role):
    assert roles(channel) == [role]


@pytest.mark.parametrize(
    ("role", "names"),
    [
        (Role.SYSTOLIC, "SYS|sap_mmhg|Systolic Pressure|reSYS|NBPSys|Solar8000/ART_SBP|Sistólica|收缩压"),
        (Role.DIASTOLIC, "DIA|dap_mmhg|Diastolisch|fiDIA|NBPDias|DBP|PAD"),
        (Role.MEAN, "MAP|Mean Pressure|reMAP|ABPMean|Mitteldruck"),
        (Role.HEART_RATE, "HR|Pulse|Heart rate|HR AP|Herzfrequenz|Fréquence cardiaque|Mean HR|ECG_HR"),
        (Role.REFERENCE_CO, "CO|Cardiac Output|Vigileo/CO|HZV|Débit cardiaque"),
        (Role.REFERENCE_SV, "SV|Stroke Volume|Volumen sistólico"),
        (Role.OTHER, "PAP_SYS|PA_SBP|CVP_MEAN|ETCO2|SVV|Pulse Interval|Pulse pressure|Mean airway|SpO2|RR"),
    ],
)
def test_columns_of_readings(role, names):
    assert {name: roles(readings(name)) for name in names.split("|")} == {n: [role] for n in names.split("|")}


def test_the_better_of_two_candidates_gets_the_role():
    second = [Role.OTHER, Role.ARTERIAL]
    assert roles(wave("ART", values=np.zeros(2000)), wave("ABP")) == second
    assert roles(wave("BP raw", "V", PRESSURE / 100), wave("BP")) == second
    assert roles(readings("NIBP_SYS"), readings("ABP_SYS")) == [Role.OTHER, Role.SYSTOLIC]


def test_all_arterial_channels_get_the_role_and_the_finger_comes_last():
    recording = guessed(wave("fiAP"), wave("reBAP"), wave("Femoral"), wave("A. radialis"))
    assert [c.site for c in recording.with_role(Role.ARTERIAL)] == ["brachial", "femoral", "radial", "finger"]


def test_a_stated_role_is_kept():
    assert roles(replace(wave("ABP"), role=Role.LV)) == [Role.LV]


@pytest.mark.parametrize(
    ("channels", "expected"),
    [
        ([wave("ABP"), wave("CVP")], True),
        ([wave("fiAP"), wave("reBAP")], True),
        ([wave("LVP", values=VENTRICLE)], True),
        ([readings("SYS"), readings("DIA"), readings("Pulse")], True),
        ([wave("Radial"), wave("Femoral")], True),
        ([wave("ABP 1"), wave("ABP 2")], False),
        ([wave("BP", "V", PRESSURE / 100)], False),
        ([wave("BP", "", PRESSURE / 100)], False),
        ([readings("SYS"), readings("DIA")], False),
        ([wave("ECG", "mV")], False),
    ],
)
def test_what_is_clear(channels, expected):
    assert is_clear(guessed(*channels)) is expected


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("bench-flow/*_steps.csv", ["flow", "arterial", "arterial"]),
        ("lv-and-aorta/pig*.csv", ["arterial", "lv"]),
        ("lv-and-aorta/occlusion_pressure.csv", ["arterial", "lv"]),
        ("surgery/pressure.csv", ["arterial"]),
        ("surgery/monitor.csv", ["reference_co", "reference_sv", "heart_rate", "mean", "other"]),
        ("rats/SSBN13_LS.txt", ["arterial"] * 6),
        ("rats/SS_HS.txt", ["arterial"] * 9),
    ],
)
def test_real_tables(reference_data, pattern, expected):
    recordings = [
        read(path, rate_hz=100 if "rats" in pattern else None) for path in reference_data.glob(pattern)
    ]
    assert {tuple(c.role for c in recording.channels) for recording in recordings} == {tuple(expected)}


def test_real_icu_records(reference_data):
    recordings = [read(path) for path in reference_data.glob("icu-*/*.hea")]
    assert len(recordings) == 25
    for channel in (channel for recording in recordings for channel in recording.channels):
        expected = {"ABP": Role.ARTERIAL, "RESP": Role.OTHER, "PLETH": Role.OTHER}.get(channel.name, Role.ECG)
        assert channel.role is expected


@pytest.mark.parametrize("pattern", ["lv-and-aorta/pig*.csv", "icu-beats/*.hea", "bench-flow/*_steps.csv"])
def test_real_pressures_are_found_by_shape_alone(reference_data, pattern):
    wrong = []
    for path in sorted(reference_data.glob(pattern)):
        named = read(path).channels
        found = roles(*(replace(channel, name="", unit="", role=Role.OTHER) for channel in named))
        # Flow is not known by its shape, nor is every ECG.
        if any(
            role is not channel.role and not (role is Role.OTHER and channel.role in (Role.FLOW, Role.ECG))
            for role, channel in zip(found, named, strict=True)
        ):
            wrong.append((path.name, found))
    assert wrong == []
