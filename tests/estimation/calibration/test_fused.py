import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from estimation.calibration import calibrate
from estimation.calibration.explanation import advise_references, explain
from estimation.methods.accounts import ACCOUNTS, prior_weights
from estimation.methods.fused import fused_raw
from tests.estimation.calibration.builders import by_minute, minute_references, steady_minutes


def varied(minutes, seed=0):
    random = np.random.default_rng(seed)
    ranges = ((900, 1100), (65, 115), (55, 110), (30, 70), (0.25, 0.33))
    return steady_minutes(*(random.uniform(low, high, minutes) for low, high in ranges))


def liljestrand(beats):
    return by_minute(0.13 * beats.hr_bpm * (beats.sap_mmhg - beats.dap_mmhg) / beats.map_mmhg)


def band_ratio(result):
    return by_minute(result.co_high_l_min / result.co_low_l_min)


@pytest.mark.parametrize("has_ejection", [True, False])
def test_prior_weights_sum_to_one(has_ejection):
    assert prior_weights(ACCOUNTS, has_ejection).sum() == approx(1)


@pytest.mark.parametrize("systole_s", [0.3, np.nan])
def test_one_reference_scales_the_consensus(systole_s):
    beats = steady_minutes(1000, [90, 80], [60, 75], [45, 55], systole_s)
    result = calibrate(beats, minute_references([5]), "fused").apply(beats)
    assert result.co_l_min.to_numpy() == approx(5 * fused_raw(beats) / fused_raw(beats)[0])


def test_ten_references_learn_which_account_a_subject_follows():
    beats = varied(40)
    calibration = calibrate(beats, minute_references(liljestrand(beats)[:10]), "fused")
    assert by_minute(calibration.apply(beats).co_l_min) == approx(liljestrand(beats), rel=0.01)
    learned = json.loads(json.dumps(explain(calibration), allow_nan=False))
    assert max(learned["accounts"], key=lambda account: account["weight"])["name"] == "stiffening"
    assert [feature["slope"] for feature in learned["features"][:4]] == approx([1, -1, 1, 0], abs=0.05)


def test_a_mouse_is_learned_as_a_human_is():
    human = varied(20)
    mouse = human.assign(
        hr_bpm=8 * human.hr_bpm, end_systole_s=human.onset_s + (human.end_systole_s - human.onset_s) / 8
    )
    flow = liljestrand(human)[:5]
    large, small = (
        calibrate(beats, minute_references(co_l_min), "fused").apply(beats).co_l_min.to_numpy()
        for beats, co_l_min in ((human, flow), (mouse, flow / 500))
    )
    assert small == approx(large / 500)


def test_a_calibration_from_a_waveform_serves_a_table():
    beats = steady_minutes()
    calibration = calibrate(beats, minute_references([5]), "fused")
    assert calibration.carried().apply(beats.drop(columns="end_systole_s")).co_l_min.to_numpy() == approx(5)


def test_bayesian_corrects_a_published_method():
    beats = varied(30).assign(herd_raw=lambda beats: beats.hr_bpm * (beats.map_mmhg - beats.dap_mmhg))
    result = calibrate(beats, minute_references(liljestrand(beats)[:12]), "herd", "bayesian").apply(beats)
    assert by_minute(result.co_l_min) == approx(liljestrand(beats), rel=0.02)


def test_a_precise_technique_outweighs_a_rough_one():
    beats = steady_minutes([1, 1])
    references = minute_references([4, 6], technique=["flow probe", "pulse contour"])
    weights = 1 / (np.array([0.03, 0.20]) ** 2 + 0.05**2)
    expected = np.exp(np.average(np.log([4, 6]), weights=weights))
    assert calibrate(beats, references, "fused").apply(beats).co_l_min.to_numpy() == approx(expected)


def test_the_band_holds_new_references():
    held = []
    for seed in range(25):
        beats = varied(50, seed)
        measured = liljestrand(beats) * np.exp(np.random.default_rng(seed).normal(0, 0.1, 50))
        result = calibrate(beats, minute_references(measured[:10]), "fused").apply(beats)[::60]
        held += list(((result.co_low_l_min < measured) & (measured < result.co_high_l_min))[10:])
    assert 0.92 < np.mean(held) < 0.98


def test_away_from_the_calibrated_states_the_band_widens_and_a_reference_is_advised():
    beats = steady_minutes(1000, [90, 91, 92, 100, 125, 140, 90])
    calibration = calibrate(beats, minute_references([5, 5.1]), "fused")
    assert (np.diff(band_ratio(calibration.apply(beats))[1:6]) > 0).all()
    advice = advise_references(calibration, beats)
    assert advice[["start_s", "end_s"]].to_numpy().tolist() == [[240, 360]]
    assert advice.reason[0].startswith("Mean pressure is 55% above")
    followed = calibrate(beats, minute_references([5, 5.1, 5, 5, 4.6, 4.4]), "fused")
    assert advise_references(followed, beats).empty


def test_a_stream_of_like_references_says_little_about_other_states():
    beats = steady_minutes(1000, [90, 90, 130])
    random = np.random.default_rng(0)
    beats["map_mmhg"] += random.normal(0, 2, len(beats))
    stream = pd.DataFrame({"start_s": np.arange(120), "end_s": np.arange(1, 121), "co_l_min": 5.0})
    calibration = calibrate(beats, stream, "fused")
    assert explain(calibration)["independent_references"] == 4
    assert band_ratio(calibration.apply(beats))[2] > 1.5


@pytest.mark.parametrize(("step_s", "worth"), [(2, 1), (40, 5)])
def test_five_rows_of_a_monitor_count_once_and_five_measurements_five_times(step_s, worth):
    references = pd.DataFrame({"time_s": 61 + step_s * np.arange(5), "co_l_min": 5.0})
    assert explain(calibrate(varied(5), references, "fused"))["independent_references"] == worth


def test_repeating_a_reference_adds_nothing():
    beats, once = varied(3), minute_references([5])
    pd.testing.assert_frame_equal(
        calibrate(beats, pd.concat([once] * 50), "fused").apply(beats),
        calibrate(beats, once, "fused").apply(beats),
    )


def test_a_plain_scheme_has_a_band_for_fused_and_nothing_to_explain():
    beats, references = varied(5), minute_references([5, 6])
    result = calibrate(beats, references, "fused", "mean").apply(beats)
    assert ((result.co_low_l_min < result.co_l_min) & (result.co_l_min < result.co_high_l_min)).all()
    plain = calibrate(beats, references, "herd")
    assert explain(plain) is None
    assert advise_references(plain, beats).empty
