from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import signal, stats

from estimation import InputError
from estimation.calibration import (
    Basis,
    Caution,
    calibrate,
    change,
    change_between,
    change_by_method,
    group_change,
    learn,
    recording_cautions,
    states_of,
)
from estimation.calibration.uncalibrated import relative
from tests.estimation.calibration.builders import by_minute, minute_references, steady_minutes
from tests.estimation.calibration.protocol import study, subject, true_l_min

FIRST, SECOND = (0, 60), (60, 120)


@pytest.fixture(scope="module")
def prior():
    return learn(*study())


@pytest.fixture
def bled():
    """Herd's estimate says that flow doubled."""
    return steady_minutes([1000, 2000], [100, 80], [70, 110], [45, 30], [0.3, 0.25])


def test_a_steady_state_is_unclear_and_has_no_caution():
    found = change(steady_minutes([1, 1]), FIRST, SECOND)
    assert (found.pct, found.verdict, found.cautions) == (approx(0), "unclear", ())
    assert (found.low_pct, found.high_pct) == approx(100 * np.expm1([-1.96 * 0.1, 1.96 * 0.1]))


def test_each_quantity_is_the_ratio_of_its_means(bled):
    pct = [change(bled, FIRST, SECOND, quantity, method="herd").pct for quantity in ("co", "sv", "tpr")]
    assert pct == approx([100, 100 * (2 * 70 / 110 - 1), 100 * (0.8 / 2 - 1)])


def test_a_large_change_gets_a_verdict_with_nothing_learned():
    beats = steady_minutes(1000, 90, [60, 90], [40, 60], 0.3)
    assert change(beats, FIRST, SECOND).verdict == "rose"
    assert change(beats, SECOND, FIRST).verdict == "fell"
    assert change(beats, FIRST, SECOND, "tpr").verdict == "fell"


def test_a_faster_heart_with_a_smaller_pulse_never_rose(bled):
    rising = calibrate(bled, minute_references([3, 9], technique="flow_probe"), "fused")
    for options in ({}, {"method": "herd"}, {"calibration": rising}):
        found = change(bled, FIRST, SECOND, **options)
        assert found.low_pct <= 100 * (30 / 45 - 1) + 1e-9
        assert Caution.HIDDEN_FALL in found.cautions
        assert change(bled, SECOND, FIRST, **options).verdict == "unclear"


def test_a_method_alone_cannot_earn_a_verdict():
    assert change(steady_minutes([1000, 2000]), FIRST, SECOND, method="herd").verdict == "unclear"


def test_a_learned_law_sees_the_fall(bled, prior):
    before, after = by_minute(true_l_min(bled))
    truth = {"co": after / before, "sv": after / before * 70 / 110, "tpr": 0.8 * before / after}
    one_point = calibrate(bled, minute_references([5]), "fused", prior=prior)
    for quantity, verdict in (("co", "fell"), ("sv", "fell"), ("tpr", "rose")):
        for options in ({"prior": prior}, {"calibration": one_point}):
            found = change(bled, FIRST, SECOND, quantity, **options)
            assert 1 + found.pct / 100 == approx(truth[quantity], rel=0.05)
            assert found.low_pct < 100 * (truth[quantity] - 1) < found.high_pct
            assert (found.verdict, found.basis) == (verdict, Basis.STUDY_LAW)


@pytest.mark.parametrize("quantity", ["co", "sv", "tpr"])
def test_a_change_agrees_with_percent_of_baseline(prior, quantity):
    beats, _ = subject(50)
    shown = relative(beats, "fused", FIRST, prior=prior)[f"{quantity}_pct"]
    assert change(beats, FIRST, (60, 480), quantity, prior=prior).pct == approx(
        shown[60:].mean() - 100, abs=1
    )


def test_own_references_narrow_the_interval():
    beats, references = subject(50, states=30)
    plain = change(beats, FIRST, SECOND)
    found = change(beats, FIRST, SECOND, calibration=calibrate(beats, references, "fused"))
    truth = by_minute(true_l_min(beats))
    assert found.low_pct < 100 * (truth[1] / truth[0] - 1) < found.high_pct
    assert found.high_pct - found.low_pct < (plain.high_pct - plain.low_pct) / 2
    assert found.basis is Basis.OWN_REFERENCES


def test_beats_that_are_alike_count_as_fewer():
    beats = steady_minutes([1000] * 200)
    noise = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(0, 0.1, len(beats)))
    beats["herd_raw"] *= np.exp(noise)
    (state,) = states_of(beats, [(0, 12000)], method="herd")
    assert state.sample_size["co"] == approx(12000 * 0.2 / 1.8, rel=0.1)
    found = change(beats, (0, 30), (600, 630), method="herd")
    assert found.low_pct < found.shared_low_pct - 1


def test_states_may_be_of_different_recordings(bled, prior):
    (before,) = states_of(bled[:60], [FIRST])
    after, empty = states_of(bled[60:].sample(frac=1, random_state=0), [SECOND, FIRST])
    assert empty is None
    assert change_between(before, after, prior=prior) == change(bled, FIRST, SECOND, prior=prior)


@pytest.mark.parametrize("method", ["fused", "herd"])
def test_a_state_far_from_the_calibration_is_said_to_be(method):
    beats = steady_minutes(1000, [90, 95, 130])
    calibration = calibrate(beats, minute_references([5]), method)
    assert change(beats, FIRST, SECOND, calibration=calibration).cautions == ()
    assert change(beats, FIRST, (120, 180), calibration=calibration).cautions == (
        Caution.FAR_FROM_CALIBRATED,
    )


def test_a_law_that_is_unproven_or_overstretched_is_said_to_be(prior):
    beats = steady_minutes(1000, [60, 140])
    assert change(beats, FIRST, SECOND, prior=prior).cautions == (Caution.BEYOND_LEARNED,)
    assert Caution.UNPROVEN_LAW in change(beats, FIRST, SECOND, prior=learn(*study(2))).cautions


def test_a_recording_says_when_its_cautions_apply():
    beats = steady_minutes(1000, 90, [50, 60, 60, 50], [45, 30, 30, 45])
    (stretch,) = recording_cautions(beats, FIRST)
    assert (stretch.caution, stretch.start_s, stretch.end_s) == (Caution.HIDDEN_FALL, 60, approx(180))
    assert recording_cautions(beats[60:], states_of(beats, [FIRST])[0]) == [stretch]


def test_a_shared_error_does_not_shrink_with_the_number_of_subjects():
    one = change(steady_minutes(1000, 90, [60, 66]), FIRST, SECOND)
    group = group_change([one] * 1000)
    assert (group.pct, group.low_pct, group.high_pct) == approx((one.pct, one.low_pct, one.high_pct))
    assert (group.verdict, group.verdicts["unclear"]) == ("unclear", 1000)


def test_with_no_model_error_a_group_has_students_interval():
    one, pcts = change(steady_minutes([1, 1]), FIRST, SECOND), np.array([10.0, 25, 18, 30])
    fields = ("pct", "low_pct", "high_pct", "shared_low_pct", "shared_high_pct")
    group = group_change([replace(one, **dict.fromkeys(fields, pct)) for pct in pcts])
    expected = stats.ttest_1samp(np.log1p(pcts / 100), 0).confidence_interval()
    assert (group.low_pct, group.high_pct) == approx(100 * np.expm1(expected))
    assert group.verdict == "rose"


def test_methods_that_differ_in_direction_are_warned_of(bled):
    found = change_by_method(bled.assign(mean_pressure_raw=bled.map_mmhg), FIRST, SECOND)
    assert (found.pct["herd"], found.pct["mean_pressure"]) == approx((100, -20))
    assert found.differ_in_direction
    alike = change_by_method(bled.drop(columns="fused_raw").assign(hill_raw=bled.hr_bpm), FIRST, SECOND)
    assert not alike.differ_in_direction
    assert "no evidence" in alike.sentence


def test_bad_input_is_refused(bled):
    calibration = calibrate(bled, minute_references([5]), "herd")
    for call, message in (
        (lambda: change(bled), "300 to 360 s has no usable beats"),
        (lambda: change(bled, (60, 0), SECOND), "start first"),
        (lambda: change(bled, 60, SECOND), "no stretch of time"),
        (lambda: change(bled, FIRST, SECOND, "map"), "no quantity"),
        (lambda: change(bled, FIRST, SECOND, "co", calibration, method="fused"), "calibration is for"),
        (lambda: change_between(*states_of(bled, [FIRST, SECOND]), "co", calibration), "differ in method"),
        (lambda: change(pd.DataFrame(), FIRST, SECOND), "no estimate"),
        (lambda: group_change([]), "no change to average"),
    ):
        with pytest.raises(InputError, match=message):
            call()
