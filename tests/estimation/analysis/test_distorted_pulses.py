"""Pulses that beat steadily, and yet are not the heart's own: a damped line and a balloon pump."""

import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter

from estimation.analysis import analyse_recording
from estimation.channel import Channel, Role
from estimation.formats import Recording, read
from estimation.settings import Settings
from tests.estimation.beats.waves import from_periods, steady, windkessel

PRESSURE = windkessel(steady(count=300), 125)
TIME_S = np.arange(len(PRESSURE)) / 125
MEAN_MMHG = PRESSURE.mean()


def analysed(pressure_mmhg, **settings):
    channel = Channel.waveform("ABP", "mmHg", pressure_mmhg, 125, Role.ARTERIAL)
    return analyse_recording(Recording("test", (channel,)), Settings(methods=["herd"], **settings))


def shrunken(times_s, shares, mean_shares=1.0):
    mean_mmhg = MEAN_MMHG * np.interp(TIME_S, times_s, np.broadcast_to(mean_shares, len(times_s)))
    return mean_mmhg + (PRESSURE - MEAN_MMHG) * np.interp(TIME_S, times_s, shares)


@pytest.mark.parametrize(
    ("times_s", "shares", "span_s"),
    [
        ((100, 101), (1, 0.2), (101, 240)),
        ((60, 160), (1, 0.15), (90, 240)),
        ((100, 101), (0.25, 1), (0, 100)),
        ((60, 62, 150, 151), (1, 0.25, 0.25, 1), (61, 150)),
    ],
    ids=["sudden", "slow", "until flushed", "for a while"],
)
def test_a_pulse_that_shrinks_at_the_same_mean_and_rate_is_flagged(times_s, shares, span_s):
    result = analysed(shrunken(times_s, shares))
    beats, (stretch,) = result.beats, result.findings["damping"]
    assert (stretch["start_s"], stretch["end_s"]) == approx(span_s, abs=4)
    assert not beats.usable[beats.onset_s.between(span_s[0] + 4, span_s[1] - 4)].any()
    assert beats.usable[~beats.onset_s.between(span_s[0] - 4, span_s[1] + 4)].all()
    assert any("damping" in warning for warning in result.warnings)


def test_a_line_that_turns_sluggish_is_flagged():
    sluggish = MEAN_MMHG + lfilter([0.012], [1, -0.988], PRESSURE - MEAN_MMHG)
    assert analysed(np.where(TIME_S > 100, sluggish, PRESSURE)).findings["damping"][0]["flagged"]


def test_a_halved_pulse_is_only_warned_of():
    result = analysed(shrunken((100, 105), (1, 0.42)))
    assert result.beats.usable.all()
    assert not result.findings["damping"][0]["flagged"]


def test_a_damped_stretch_can_be_accepted():
    accept = {"kind": "accept", "time_s": 0, "end_s": 300}
    assert analysed(shrunken((100, 110), (1, 0.2)), corrections=[accept]).beats.usable.all()


@pytest.mark.parametrize("mean_share", [0.4, 0.7])
@pytest.mark.parametrize("end_s", [110, 200])
def test_shock_in_which_the_mean_falls_too_stays_usable(mean_share, end_s):
    result = analysed(shrunken((90, end_s), (1, 0.2), (1, mean_share)))
    assert result.beats.usable.all()
    assert "damping" not in result.findings


def test_shock_in_which_a_faster_heart_holds_the_mean_stays_usable():
    onsets_s = from_periods(np.interp(np.arange(400), (100, 160), (0.8, 0.5)))
    pressure = windkessel(onsets_s, 125)
    level = np.convolve(np.pad(pressure, 500, "reflect"), np.hanning(1001) / 500, "valid")
    result = analysed(
        85 + (pressure - level) * np.interp(np.arange(len(pressure)) / 125, (80, 120), (1, 0.3))
    )
    assert result.beats.usable.mean() > 0.98
    assert "damping" not in result.findings


@pytest.mark.parametrize("hr_bpm", [60, 80, 110])
@pytest.mark.parametrize("every", [1, 2, 3])
def test_a_balloon_pump_is_warned_of(hr_bpm, every):
    onsets_s, period_s = steady(hr_bpm, 80), 60 / hr_bpm
    pressure = windkessel(onsets_s, 125)
    phase = (np.arange(len(pressure))[:, None] / 125 - onsets_s[::every]) / period_s
    balloon = 32 * np.exp(-0.5 * ((phase - 0.52) / 0.08) ** 2) - 10 * np.exp(
        -0.5 * ((phase - 0.95) / 0.07) ** 2
    )
    result = analysed(pressure + balloon.sum(axis=1))
    assert "balloon_pump" in result.findings
    assert any("balloon pump" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "pressure",
    [
        windkessel(steady(count=80), 125, hump=18),
        windkessel(from_periods([0.48, 1.12] * 40), 125),
        windkessel(from_periods(np.random.default_rng(0).uniform(0.33, 0.7, 300)), 125),
    ],
    ids=["dicrotic", "bigeminy", "fast fibrillation"],
)
def test_other_second_peaks_are_no_balloon(pressure):
    assert "balloon_pump" not in analysed(pressure).findings


@pytest.mark.parametrize(
    ("name", "finding"), [("damped", "damping"), ("iabp11", "balloon_pump"), ("iabp12", "balloon_pump")]
)
def test_the_reported_files(reference_data, name, finding):
    result = analyse_recording(read(reference_data / "faults" / f"{name}.csv"), Settings(methods=["herd"]))
    assert set(result.findings) == {"line", finding}
