import numpy as np
import pytest
from scipy.signal import butter, lfilter

from estimation.beats import REASONS, Flag, flag_names
from tests.estimation.beats.waves import beats_of, from_periods, steady, touching, windkessel

START_S, END_S = 20.0, 24.0
FAULTS = {
    Flag.FLUSH: lambda pressure, time_s: 280,
    Flag.ZEROING: lambda pressure, time_s: 0,
    Flag.FLAT: lambda pressure, time_s: 50,
    Flag.CLIPPED: lambda pressure, time_s: np.minimum(pressure, 102),
    Flag.NOISE: lambda pressure, time_s: pressure + 14 * np.sin(2 * np.pi * 11 * time_s),
    Flag.IMPLAUSIBLE: lambda pressure, time_s: pressure - 74,
    Flag.RECALIBRATION: lambda pressure, time_s: 85 + 8 * np.floor((time_s - START_S) / 1.4),
}


def spoiled(flag, rate_hz):
    pressure = windkessel(steady(count=60), rate_hz)
    time_s = np.arange(len(pressure)) / rate_hz
    return np.where((time_s >= START_S) & (time_s < END_S), FAULTS[flag](pressure, time_s), pressure)


@pytest.mark.parametrize("flag", FAULTS, ids=lambda flag: flag.name)
def test_a_fault_is_named_and_costs_only_the_beats_around_it(flag):
    beats = beats_of(spoiled(flag, 125), 125)
    assert (beats.flags[touching(beats, 21.5, 22.5)] & flag).all()
    assert not beats.usable[touching(beats, START_S + 0.5, END_S - 0.5)].any()
    assert beats.usable[~touching(beats, START_S - 1, END_S + 2)].all()


@pytest.mark.parametrize("flag", FAULTS, ids=lambda flag: flag.name)
def test_verdicts_do_not_depend_on_the_sampling_rate(flag):
    slow, *others = (beats_of(spoiled(flag, rate_hz), rate_hz) for rate_hz in (100, 125, 1000))
    for beats in others:
        assert beats.usable.tolist() == slow.usable.tolist()
        assert beats.onset_s[beats.usable] == pytest.approx(slow.onset_s[slow.usable], abs=0.01)


TIME_S = np.arange(30_000) / 500
RANDOM = np.random.default_rng(0).normal(size=len(TIME_S))
NO_PULSE = {
    "flat": np.full(len(TIME_S), 80.0),
    "hum": 80 + 20 * np.sin(2 * np.pi * 50 * TIME_S),
    "hiss": 80 + 10 * RANDOM,
    "rumble": 80 + 60 * lfilter(*butter(2, 8, fs=500), RANDOM),
    "missing": np.full(len(TIME_S), np.nan),
    "empty": np.empty(0),
}


@pytest.mark.parametrize("species", ["human", "rat"])
@pytest.mark.parametrize("kind", NO_PULSE)
def test_no_pulse_gives_no_usable_beat(kind, species):
    assert not beats_of(NO_PULSE[kind], 500, species=species).usable.any()


def test_a_flat_line_is_one_flagged_row():
    beats = beats_of(NO_PULSE["flat"], 500)
    assert list(flag_names(beats.flags)) == ["flat"]
    assert beats.period_s[0] == pytest.approx(60, abs=0.01)


ORDINARY = {
    "shock": lambda pressure: 0.3 * pressure,
    "hypertension": lambda pressure: 2.2 * pressure,
    "coarse steps": lambda pressure: 4 * np.round(pressure / 4),
    "deep breathing": lambda pressure: pressure + 15 * np.sin(np.arange(len(pressure)) / 125 * 2 * np.pi / 5),
    "hum": lambda pressure: pressure + 2 * np.sin(np.arange(len(pressure)) / 125 * 2 * np.pi * 50),
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_what_is_no_artefact_stays_usable(kind):
    assert beats_of(ORDINARY[kind](windkessel(steady(), 125)), 125).usable.tolist() == [True] * 40


def test_an_extrasystole_is_flagged_with_its_neighbours():
    sizes = np.ones(43)
    sizes[21] = 0.5
    beats = beats_of(windkessel(from_periods([0.8] * 20 + [0.5, 1.1] + [0.8] * 20), 125, sizes=sizes), 125)
    assert (
        list(flag_names(beats.flags))
        == [""] * 20 + ["cut_short", "extrasystole", "after_extrasystole"] + [""] * 19
    )


def test_an_extrasystole_without_a_pulse_is_known_by_its_pause():
    beats = beats_of(windkessel(from_periods([0.8] * 20 + [1.6] + [0.8] * 20), 125), 125)
    assert list(flag_names(beats.flags)) == [""] * 20 + ["extrasystole", "after_extrasystole"] + [""] * 19


def test_atrial_fibrillation_keeps_its_beats():
    beats = beats_of(windkessel(from_periods(np.random.default_rng(1).uniform(0.45, 1.1, 200)), 125), 125)
    assert len(beats) == 200
    assert beats.usable.mean() > 0.9


def test_beats_that_reach_into_an_exclusion_are_flagged():
    beats = beats_of(windkessel(steady(), 125), 125, excluded_s=[(8.0, 9.0)])
    assert np.flatnonzero(beats.flags == Flag.EXCLUDED).tolist() == [9, 10]  # from 7.6 and 8.4 s


def test_every_flag_has_a_name_and_a_reason():
    assert list(flag_names(np.array(list(Flag)))) == list(REASONS)
    assert list(flag_names(np.array([0, Flag.FLUSH | Flag.NOISE]))) == ["", "flush;noise"]
