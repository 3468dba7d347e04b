import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize_scalar

from estimation.calibration import SCHEMES, calibrate
from tests.estimation.calibration.builders import by_minute, minute_references, steady_minutes

RAW = np.array([1000.0, 2000, 4000])
REFERENCE = np.array([3.0, 4, 5])


def estimates(scheme):
    beats = steady_minutes(RAW)
    return by_minute(calibrate(beats, minute_references(REFERENCE), "herd", scheme).apply(beats).co_l_min)


def test_mean_divides_the_mean_reference_by_the_mean_estimate():
    assert estimates("mean") == approx(RAW * 12 / 7000)


def test_rmsne_finds_the_least_normalised_error():
    best = minimize_scalar(lambda k: np.mean((k * RAW / 1000 / REFERENCE - 1) ** 2)).x
    assert estimates("rmsne") == approx(best * RAW / 1000)


def test_first_ignores_later_references():
    assert estimates("first") == approx([3, 6, 12])


def test_latest_holds_each_factor_until_the_next_reference():
    beats = steady_minutes([1000] * 5)
    calibration = calibrate(beats, pd.DataFrame({"time_s": [239, 119], "co_l_min": [6, 4]}), "herd", "latest")
    assert by_minute(calibration.apply(beats).co_l_min) == approx([4, 4, 4, 6, 6])
    assert by_minute(calibration.no_change(beats).co_l_min) == approx([4, 4, 4, 6, 6])
    assert by_minute(calibration.carried().apply(beats).co_l_min) == approx([6] * 5)


def test_control_section_gives_z_as_in_smiths_equation_4():
    beats = steady_minutes([0, 0], method="windkessel3")
    random = np.random.default_rng(0)
    excess_mmhg_s, sv_ml, beats["hr_bpm"] = (
        random.uniform(a, b, 120) for a, b in ((4, 8), (50, 90), (60, 90))
    )
    beats["windkessel3_raw"] = beats.hr_bpm * excess_mmhg_s
    each_beat = pd.DataFrame({"start_s": beats.onset_s, "end_s": beats.onset_s + 1, "sv_ml": sv_ml})
    calibration = calibrate(beats, each_beat, "windkessel3", "control_section")
    z = np.mean(excess_mmhg_s[:60] / sv_ml[:60])
    assert calibration.coefficients["z_mmhg_s_ml"] == approx(z)
    assert calibration.apply(beats).sv_ml.to_numpy() == approx(excess_mmhg_s / z)


def test_control_section_is_a_whole_minute_when_readings_begin_with_the_recording():
    readings = pd.DataFrame({"time_s": np.arange(4, 120, 2), "co_l_min": 5.0})
    points = calibrate(steady_minutes([1000, 2000]), readings, "herd", "control_section").points
    assert points.time_s.tolist() == list(range(4, 61, 2))


def test_state_dependent_recovers_a_compliance_that_is_linear_in_pressure():
    map_mmhg, raw = np.array([60.0, 75, 90, 105, 120, 400]), np.array([3000.0, 3500, 2800, 4100, 3300, 3000])
    true_l_min = (2.4 - 0.01 * map_mmhg) * raw / 1000
    beats = steady_minutes(raw, map_mmhg, method="parlikar")
    calibration = calibrate(beats, minute_references(true_l_min[:5]), scheme="state_dependent")
    assert calibration.fallback is None
    assert calibration.coefficients["gamma1_ml_mmhg"] == approx(2.4)
    assert calibration.coefficients["gamma2_ml_mmhg2"] == approx(-0.01)
    # The line itself is negative at 400 mmHg; it is held from 150, half the points' spread beyond them.
    assert by_minute(calibration.apply(beats).co_l_min) == approx([*true_l_min[:5], 0.9 * 3])


@pytest.mark.parametrize(
    ("map_mmhg", "co_l_min", "reason"),
    [
        ([60, 90, 120], [4, 5, 6], "only 3"),
        ([88, 89, 90, 91, 92], [4, 5, 6, 5, 4], "only 4.0 mmHg"),
        ([80, 85, 90, 95], [0.2, 1, 6, 12], "implausibly"),
    ],
)
def test_state_dependent_says_when_it_falls_back_to_the_mean(map_mmhg, co_l_min, reason):
    beats = steady_minutes(1000, map_mmhg)
    calibration = calibrate(beats, minute_references(co_l_min), "herd", "state_dependent")
    assert reason in calibration.fallback
    assert calibration.apply(beats).co_l_min.to_numpy() == approx(np.mean(co_l_min))


@pytest.mark.parametrize("method", ["herd", "fused"])
@pytest.mark.parametrize("scheme", SCHEMES)
@given(seed=st.integers(0, 1000), count=st.integers(1, 7))
def test_unrelated_references_never_give_a_wild_result(method, scheme, seed, count):
    random = np.random.default_rng(seed)
    beats = steady_minutes(
        *(random.uniform(a, b, 8) for a, b in ((800, 1200), (50, 130), (60, 110), (30, 60)))
    )
    calibration = calibrate(beats, minute_references(random.uniform(3, 7, count)), method, scheme)
    assert calibration.apply(beats).co_l_min.between(0.5, 30).all()
