import json
from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from estimation.beats import find_beats
from estimation.beats.line import LineCheck, check_line
from estimation.beats.line.check import judge_response
from estimation.channel import Channel, Role
from estimation.settings import Settings
from estimation.simulation import Change, Effect, Flush, Infusion, Line, Scenario, Subject, simulate
from estimation.validation.line import real_flushes, score_flush_tests, score_stretches

FLUSHED = Scenario(30, 125, lines=(Line(14, 0.2),), flushes=(Flush(12, 1.2),))


def check(channel, species="human"):
    settings = Settings(species)
    return check_line(channel, find_beats(channel, settings), settings)


def radial(scenario=FLUSHED, **changes):
    return simulate(replace(scenario, **changes)).channel("radial")


def test_simulated_lines_are_recovered_within_ten_percent():
    scores = score_flush_tests()
    assert (scores.flushes_measured == 3).all()
    assert (scores[["natural_error_pct", "damping_error_pct"]].abs() < 10).all(axis=None)


@pytest.mark.parametrize(
    "changes",
    [
        {"rate_hz": 100},
        {"rate_hz": 2000},
        {"range_mmhg": (0, 270)},
        {"flushes": (Flush(12, 1.2, valve_s=0.025),)},
        {"fibrillation": True},
        {"subject": Subject("rat"), "rate_hz": 1000},
    ],
)
def test_a_flush_is_measured_in_awkward_recordings(changes):
    scenario = replace(FLUSHED, **changes)
    (flush,) = check(radial(scenario), scenario.subject.species).flushes
    assert (flush.natural_hz, flush.damping) == approx((14, 0.2), rel=0.1)
    assert (flush.start_s, flush.end_s) == approx((12, 13.2), abs=0.15)


def test_a_flush_keeps_its_place_in_a_later_segment_and_in_kilopascals():
    channel = radial(spans_s=((0, 8), (600, 630)), flushes=(Flush(612, 1.2),))
    found = check(replace(channel, samples=channel.samples / 7.50062, unit="kPa"))
    assert [flush.end_s for flush in found.flushes] == approx([613.2], abs=0.05)
    assert (found.natural_hz, found.damping) == approx((14, 0.2), rel=0.1)
    assert json.loads(json.dumps(asdict(found), allow_nan=False))["verdict"] == "underdamped"


@pytest.mark.parametrize(
    ("changes", "reason", "verdict"),
    [
        ({"lines": (Line(10, 1.4),)}, "does not ring", "overdamped"),
        ({"rate_hz": 50, "lines": (Line(24, 0.2),)}, "sampling rate", "unknown"),
        ({"duration_s": 13.58}, "breaks off", "unknown"),
    ],
)
def test_a_flush_that_cannot_be_measured_says_why(changes, reason, verdict):
    found = check(radial(**changes))
    assert reason in found.flushes[0].reason
    assert (found.natural_hz, found.flushes[0].damping, found.verdict) == (None, None, verdict)


@pytest.mark.parametrize("signal", ["radial", "femoral", "lv"])
def test_a_slow_hypertensive_pulse_is_no_flush(signal):
    events = (Change(Effect(rate=0.6, resistance=2.6, contractility=1.8, filling=1.4), -100),)
    channel = simulate(Scenario(60, subject=Subject(age_years=75), events=events)).channel(signal)
    assert channel.samples.max() > 200
    assert check(channel).flushes == ()


def test_a_clot_shows_as_a_sudden_change_at_its_time():
    found = check(radial(duration_s=300, flushes=(), lines=(Line(22, 0.4), Line(5, 2.5, start_s=150))))
    (change,) = (stretch for stretch in found.stretches if stretch.kind == "more_damped")
    assert change.start_s < 150 < change.end_s < change.start_s + 70
    assert all(stretch.end_s > 150 for stretch in found.stretches)


def test_a_ringing_line_shows_without_a_flush_and_no_longer_once_corrected():
    channel = radial(duration_s=120, flushes=(), lines=(Line(9, 0.08),), subject=Subject(age_years=70))
    assert check(channel).verdict == "underdamped"
    corrected = Settings(line_natural_hz=9, line_damping=0.08)
    assert check_line(channel, find_beats(channel, corrected), corrected).stretches == ()


@pytest.mark.parametrize("species", ["human", "pig", "rat"])
def test_drugs_are_not_taken_for_a_fault_of_the_line(species):
    events = (Infusion("dobutamine", 10, 30, 150), Infusion("phenylephrine", 2, 250, 400))
    assert check(radial(Scenario(400, 500, Subject(species), events=events)), species) == LineCheck()


def test_a_line_good_enough_for_a_human_is_too_slow_for_a_rat():
    assert judge_response(20, 0.5) == "adequate"
    assert judge_response(20, 0.5, time_scale=0.25) == "unacceptable"


@given(st.integers(0, 1000), st.integers(0, 600), st.sampled_from([20, 100, 1000]))
def test_any_signal_gives_plain_values(seed, length, rate_hz):
    random = np.random.default_rng(seed)
    levels = random.choice([0, 80, 300, np.nan], 8)
    samples = np.repeat(levels, random.integers(0, length + 1, 8)).astype(np.float32)
    found = check(Channel.waveform("ABP", "mmHg", np.r_[samples, np.float32(80)], rate_hz, Role.ARTERIAL))
    assert json.dumps(asdict(found), allow_nan=False)
    assert found.natural_hz is None  # a square edge has no ringing to measure


def test_the_real_flushes_are_found(reference_data):
    flushes = real_flushes(reference_data)
    # The releases, read from plots of the records.
    for record, releases_s in {"3975656_0013": [1.0, 4.4, 21.7, 23.5], "3975656_0015": [8.6, 10.2]}.items():
        measured = flushes[(flushes.record == record) & (flushes.reason == "")]
        assert measured.end_s.tolist() == approx(releases_s, abs=0.1)
        # Their swings are 7 to 9 samples apart, at 125 Hz.
        assert measured.natural_hz.between(13, 20).all()
    assert (flushes.natural_hz.isna() == (flushes.reason != "")).all()


def test_clean_records_raise_few_alarms_and_most_spoiled_ones_do(reference_data):
    flagged = score_stretches(reference_data).set_index("fault").flagged
    assert flagged["none"] <= 1
    assert (flagged.drop("none") > 9).all()
