import numpy as np
import pytest
from pytest import approx

from estimation.beats.line import correct_line
from estimation.errors import InputError
from estimation.validation.line import score_correction


@pytest.mark.parametrize("rate_hz", [100, 125, 1000])
@pytest.mark.parametrize(("natural_hz", "damping"), [(8, 0.1), (25, 0.3), (10, 1.5)])
def test_harmonics_regain_their_size_and_phase(rate_hz, natural_hz, damping):
    harmonics_hz = np.array([1.2, 4.8, 8.4])
    waves = 10 * np.exp(2j * np.pi * np.outer(np.arange(6 * rate_hz) / rate_hz, harmonics_hz))
    ratio = harmonics_hz / natural_hz
    distorted = 90 + (waves / (1 - ratio**2 + 2j * damping * ratio)).real.sum(axis=1)
    corrected = correct_line(distorted, rate_hz, natural_hz, damping)
    assert corrected[rate_hz:-rate_hz] == approx(90 + waves.real.sum(axis=1)[rate_hz:-rate_hz], abs=0.1)


def test_missing_samples_do_not_spread():
    pressure = np.full(500, 80.0, dtype=np.float32)
    pressure[[0, 200, 202, 499]] = np.nan
    assert correct_line(pressure, 125, 12, 0.2) == approx(pressure, nan_ok=True)


@pytest.mark.parametrize(("natural_hz", "damping"), [(0, 0.3), (12, 0), (12, -1), (np.nan, 0.3)])
def test_an_impossible_line_is_refused(natural_hz, damping):
    with pytest.raises(InputError, match="fast-flush"):
        correct_line(np.ones(100), 125, natural_hz, damping)


def test_the_correction_at_least_halves_the_error_that_ringing_causes():
    errors = score_correction(natural_hz=(8, 10), damping=(0.1, 0.2)).abs()
    errors = errors[errors.before_pct > 1]
    assert len(errors) >= 3
    assert (errors.after_pct < errors.before_pct / 2).all()
