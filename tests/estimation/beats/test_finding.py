import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from estimation.beats import find_beats, working
from estimation.channel import Channel, Role, Segment
from estimation.settings import Settings
from estimation.simulation.catheter import through_catheter
from tests.estimation.beats.waves import beats_of, steady, touching, windkessel


@pytest.mark.parametrize("rate_hz", [50, 125, 1000])
def test_pressures_of_a_sine_wave(rate_hz):
    beats = beats_of(100 + 20 * np.sin(2 * np.pi * 1.23 * np.arange(0, 30, 1 / rate_hz)), rate_hz)
    for found, true in ((beats.sap_mmhg, 120), (beats.dap_mmhg, 80), (beats.map_mmhg, 100)):
        assert found == approx(true, abs=0.1)


def test_values_repeated_ten_times_give_the_beats_of_the_original():
    pressure = windkessel(steady(73), 100)
    original, repeated = beats_of(pressure, 100), beats_of(np.repeat(pressure, 10), 1000)
    assert np.array_equal(repeated.wave.pressure_mmhg, original.wave.pressure_mmhg)
    assert repeated.onset_s == approx(original.onset_s)
    assert repeated.end_systole_s == approx(original.end_systole_s)


@pytest.mark.parametrize("rate_hz", [50, 125, 1000])
def test_no_beat_crosses_missing_samples(rate_hz):
    pressure = windkessel(steady(), rate_hz)
    pressure[round(15.1 * rate_hz) : round(17.1 * rate_hz)] = np.nan
    beats = beats_of(pressure, rate_hz)
    assert not touching(beats, 15.1, 17.1).any()
    assert beats.segment.tolist() == [0] * 18 + [1] * 19
    assert beats.usable.all()


def test_segments_keep_their_own_clocks_rates_and_units():
    first, second = windkessel(steady(count=20), 1000), windkessel(steady(count=10), 128)
    segments = (Segment(0, 0, len(first), 1000), Segment(100, len(first), len(second), 128))
    channel = Channel("ABP", "kPa", np.concatenate((first, second)) / 7.50062, segments, role=Role.ARTERIAL)
    beats = find_beats(channel, Settings())
    assert beats.onset_s == approx([*steady(count=19), *(100 + steady(count=9))], abs=0.01)
    assert beats.sap_mmhg == approx(first.max(), abs=0.7)


@pytest.mark.parametrize("line", [{}, {"line_natural_hz": 10, "line_damping": 0.2}])
def test_blocks_leave_no_seams(monkeypatch, line):
    pressure = windkessel(steady(), 1000)
    whole = beats_of(pressure, 1000, **line).wave.pressure_mmhg
    monkeypatch.setattr(working, "BLOCK", 5000)
    assert beats_of(pressure, 1000, **line).wave.pressure_mmhg == approx(whole, abs=0.01)


def test_a_ringing_line_is_corrected_before_beats_are_measured():
    true = windkessel(steady(120), 250)
    ringing = through_catheter(true, 250, 6, 0.15)
    corrected = beats_of(ringing, 250, line_natural_hz=6, line_damping=0.15)
    assert ringing.max() > true.max() + 3
    assert np.median(corrected.sap_mmhg) == approx(true.max(), abs=0.7)


@given(
    seed=st.integers(0, 1000),
    rate_hz=st.sampled_from([50, 125, 700]),
    role=st.sampled_from([Role.ARTERIAL, Role.LV]),
    faults=st.lists(st.sampled_from([np.nan, np.inf, 0.0, 300.0, -1e6, 1e30]), max_size=6),
)
def test_every_beat_lies_whole_within_the_wave(seed, rate_hz, role, faults):
    random = np.random.default_rng(seed)
    pressure = windkessel(steady(random.uniform(30, 500), 20), rate_hz)
    pressure += random.normal(0, random.choice([0, 3, 30]), len(pressure))
    for value in faults:
        pressure[random.integers(len(pressure)) :][: random.integers(1, rate_hz)] = value
    beats = beats_of(pressure, rate_hz, role)
    wave = beats.wave
    assert ((wave.onset < wave.end_systole) & (wave.end_systole < wave.end)).all()
    assert (wave.end < len(wave.pressure_mmhg)).all()
    assert all(
        np.isfinite(wave.pressure_mmhg[a : b + 1]).all() for a, b in zip(wave.onset, wave.end, strict=True)
    )
    assert (np.diff(beats.onset_s) > 0).all()
