import numpy as np
import pytest
from pytest import approx

from estimation.channel import Role
from tests.estimation.beats.waves import beats_of


@pytest.mark.parametrize(
    ("period_s", "rate_hz", "species"), [(0.8, 250, "pig"), (0.8, 2000, "pig"), (0.1, 4000, "mouse")]
)
def test_landmarks_of_a_raised_cosine(period_s, rate_hz, species):
    width_s = period_s / 2
    phase = np.maximum(np.arange(0, 20 * period_s, 1 / rate_hz) % period_s - width_s, 0) / width_s
    beats = beats_of(8 + 110 * np.sin(np.pi * phase) ** 2, rate_hz, Role.LV, species=species)
    starts_s = width_s + period_s * np.arange(19)
    assert beats.usable.all()
    assert beats.onset_s == approx(starts_s, abs=0.015 * period_s)
    assert beats.end_systole_s == approx(starts_s + 0.75 * width_s, abs=0.005 * period_s)
    assert beats.features["dpdt_max_mmhg_s"] == approx(110 * np.pi / width_s, rel=0.01)
    assert beats.features["dpdt_min_mmhg_s"] == approx(-110 * np.pi / width_s, rel=0.01)
    assert beats.features["edp_mmhg"] == approx(8, abs=0.5)
