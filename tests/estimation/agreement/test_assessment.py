import numpy as np
import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation.calibration.uncalibrated import own_scale


@pytest.fixture
def beats():
    """Three minutes at 50 a minute, in which Hill's formula gives 4, 5 and 6 L/min."""
    time_s = np.arange(0, 180, 5)
    rows = {"onset_s": time_s, "sap_mmhg": 100 + 10 * (time_s // 60), "dap_mmhg": 60, "hr_bpm": 50}
    return estimation.analyse_table(pd.DataFrame(rows).assign(map_mmhg=80))


REFERENCES = pd.DataFrame({"start_s": [0, 60, 120], "end_s": [60, 120, 180], "co_l_min": [2.0, 2.0, 4.0]})


@pytest.fixture
def halved(beats):
    return estimation.calibrate(beats, REFERENCES[:1], "hill")


def test_calibration_points_are_left_out_and_no_change_stands_beside_the_rest(beats, halved):
    result = estimation.assess(beats, REFERENCES[::-1], halved)
    expected = {"start_s": [60, 120], "estimate": [2.5, 3], "reference": [2, 4], "no_change": [2, 2]}
    assert {name: list(result.pairs[name]) for name in expected} == {
        name: approx(values) for name, values in expected.items()
    }
    assert (result.agreement.bias, result.agreement.rmsne_pct) == approx((-0.25, 25))
    assert (result.no_change_rmsne_pct, result.calibration_count) == (approx(50 / np.sqrt(2)), 1)


def test_in_sample_figures_keep_the_points_and_say_so(beats, halved):
    result = estimation.assess(beats, REFERENCES, halved, in_sample=True)
    assert (list(result.pairs.estimate), result.in_sample) == (approx([2, 2.5, 3]), True)


def test_stroke_volume_follows_from_the_rate(beats, halved):
    pairs = estimation.assess(beats, REFERENCES, halved, quantity="sv").pairs
    assert (list(pairs.estimate), list(pairs.reference)) == (approx([50, 60]), approx([40, 80]))


def test_a_method_on_its_own_scale_is_set_against_the_first_reference(beats):
    pairs = estimation.assess(beats, REFERENCES, own_scale("hill")).pairs
    assert list(pairs.no_change) == approx([np.nan, 2, 2], nan_ok=True)


@pytest.mark.parametrize(
    ("references", "options", "message"),
    [
        (REFERENCES[:1], {}, "Every reference was used to calibrate"),
        (REFERENCES[:0], {}, "No reference falls on beats"),
        (pd.DataFrame({"time_s": [900], "co_l_min": [5]}), {}, "No reference falls on beats"),
        (REFERENCES, {"quantity": "flow"}, "co, sv, tpr"),
    ],
)
def test_having_nothing_to_compare_is_explained(beats, halved, references, options, message):
    with pytest.raises(estimation.InputError, match=message):
        estimation.assess(beats, references, halved, **options)
