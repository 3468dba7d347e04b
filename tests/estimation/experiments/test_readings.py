import numpy as np
import pandas as pd
from pytest import approx

from estimation.calibration.references import tidy_references
from estimation.experiments.readings import readings_on_beats, scatter_interval


def test_a_beat_takes_the_nearest_reference_and_none_is_stretched_over_a_gap():
    tidy = tidy_references(pd.DataFrame({"time_s": [300, 60, 80], "sv_ml": [90, 70, 80]}))
    beats = pd.DataFrame({"onset_s": [10.0, 39, 41, 79, 81, 239, 241, 301]})
    expected = [70, 70, 80, 80, np.nan, np.nan, 90, np.nan]  # the middles are at 30, 50 and 270 s
    assert readings_on_beats(beats, tidy, "sv_ml") == approx(expected, nan_ok=True)


def test_the_scatter_of_readings_gives_the_interval_of_a_ratio():
    times_s, scatter = np.arange(8.0), np.exp([0.1, -0.1, 0.1, -0.1])
    values = np.r_[50 * scatter, 60 * scatter]
    half = 1.96 * np.sqrt(2 * (0.04 / 3) / 4)
    expected = 100 * (1.2 * np.exp([-half, half]) - 1)
    assert scatter_interval(times_s, values, (0, 4), (4, 8), 20) == approx(expected, rel=1e-4)
    assert np.isnan(scatter_interval(times_s, values, (0, 2), (4, 8), 20)).all()
