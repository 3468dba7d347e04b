import numpy as np
import pytest
from pytest import approx

from tests.estimation.beats.waves import beats_of, steady, windkessel


@pytest.mark.parametrize(
    ("hr_bpm", "systole", "rate_hz"),
    [(50, 0.28, 125), (75, 0.3, 125), (75, 0.45, 1000), (140, 0.5, 250), (600, 0.42, 2000)],
)
def test_systole_ends_when_the_flow_does(hr_bpm, systole, rate_hz):
    onsets_s, period_s = steady(hr_bpm), 60 / hr_bpm
    beats = beats_of(windkessel(onsets_s, rate_hz, systole=systole), rate_hz)
    assert beats.end_systole_s == approx(onsets_s[:-1] + systole * period_s, abs=0.015 * period_s)


def test_a_wave_without_a_notch_has_a_steady_end_of_systole():
    phase = np.arange(125 * 120) / 125 % 1.0
    noise = np.random.default_rng(0).normal(0, 0.3, len(phase))
    beats = beats_of(70 + 45 * phase / 0.12 * np.exp(1 - phase / 0.12) + noise, 125)
    systole_s = beats.end_systole_s - beats.onset_s
    assert 0.22 < systole_s.mean() < 0.45
    assert systole_s.std() < 0.015


def test_a_lasting_change_of_ejection_time_is_followed():
    pressure = np.concatenate([windkessel(steady(), 250, systole=share) for share in (0.3, 0.46)])
    beats = beats_of(pressure, 250)
    systole_s = beats.end_systole_s - beats.onset_s
    assert (systole_s[10], systole_s[-10]) == approx((0.24, 0.368), abs=0.015)
