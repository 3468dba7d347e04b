import numpy as np
import pytest
from pytest import approx

from estimation.beats import rate_warning
from estimation.species import SPECIES
from tests.estimation.beats.waves import beats_of, from_periods, steady, windkessel


@pytest.mark.parametrize("species", ["human", "mouse"])
@pytest.mark.parametrize(
    ("hr_bpm", "rate_hz"),
    [(20, 50), (45, 125), (96, 125), (180, 100), (400, 100), (600, 1000), (800, 20_000)],
)
def test_every_pulse_is_found_once_whatever_the_species(hr_bpm, rate_hz, species):
    onsets_s = steady(hr_bpm)
    beats = beats_of(windkessel(onsets_s, rate_hz, hump=10), rate_hz, species=species)
    assert beats.onset_s == approx(onsets_s[:-1], abs=max(0.02 * 60 / hr_bpm, 0.7 / rate_hz))
    assert beats.usable.all()


def test_the_fastest_pulse_is_counted_at_the_slowest_sampling():
    assert len(beats_of(windkessel(steady(800, 200), 50), 50, species="mouse")) == approx(200, abs=1)


def test_heart_rate_is_not_stepped_by_the_sampling():
    # Whole samples would give 100 or 103.4 a minute.
    assert beats_of(windkessel(steady(101.5), 50), 50).hr_bpm == approx(101.5, abs=0.7)


def test_beats_at_a_third_of_the_height_are_found():
    onsets_s, sizes = steady(), np.ones(41)
    sizes[[10, 20, 21, 22]] = 1 / 3
    assert beats_of(windkessel(onsets_s, 125, sizes=sizes, hump=12), 125).onset_s == approx(
        onsets_s[:-1], abs=0.03
    )


@pytest.mark.parametrize("start_s", [0.0, 0.45, 0.7])
def test_a_large_dicrotic_wave_is_no_beat_wherever_the_recording_starts(start_s):
    beats = beats_of(windkessel(steady(), 250, hump=25)[round(250 * start_s) :], 250)
    assert beats.period_s == approx(0.8, abs=0.01)


def test_pacing_steps_are_followed():
    onsets_s = from_periods([1.0] * 20 + [0.4] * 40 + [0.6] * 30)
    beats = beats_of(0.7 * windkessel(onsets_s, 250), 250)
    assert beats.onset_s == approx(onsets_s[:-1], abs=0.02)
    assert beats.usable.mean() > 0.95


def test_five_seconds_are_enough():
    assert beats_of(windkessel(steady(60, 4), 1000), 1000).usable.tolist() == [True] * 4


def test_a_rate_that_does_not_fit_the_species_is_reported():
    beats = beats_of(windkessel(steady(400), 1000), 1000)
    assert "400 a minute, does not fit the species human" in rate_warning(beats, SPECIES["human"])
    assert rate_warning(beats, SPECIES["rat"]) is None
