import io
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from estimation.calibration import SCHEMES, Calibration, Choice, calibrate
from estimation.errors import InputError
from tests.estimation.calibration.builders import minute_references, steady_minutes


@pytest.fixture
def beats():
    return steady_minutes([1000, 1100, 1200, 900, 800], [70, 80, 90, 100, 110], 80)


@pytest.fixture
def references():
    return minute_references([5.0, 5.2, 6.1, 4.4, 4.1])


def test_volume_and_resistance_follow_from_flow():
    beats = steady_minutes(map_mmhg=100, hr_bpm=75)
    result = calibrate(beats, pd.DataFrame({"time_s": [59], "sv_ml": [80]}), "herd").apply(beats)
    assert result.iloc[0].to_dict() == approx({"co_l_min": 6, "sv_ml": 80, "tpr_mmhg_s_ml": 1})


def test_parlikars_resistance_leaves_out_the_flow_into_the_compliance():
    map_mmhg, tau_s, rise_mmhg_s, compliance = 90, 1.5, 6, 1.2
    raw = 60 * (rise_mmhg_s + map_mmhg / tau_s)
    beats = steady_minutes([raw], map_mmhg, method="parlikar").assign(parlikar_tau_s=tau_s)
    flow_ml_s = compliance * raw / 60
    calibration = calibrate(beats, minute_references([0.06 * flow_ml_s]))
    assert calibration.coefficients["compliance_ml_mmhg"] == approx(compliance)
    equation_11 = map_mmhg / (flow_ml_s - compliance * rise_mmhg_s)
    assert calibration.apply(beats).tpr_mmhg_s_ml.to_numpy() == approx(equation_11)


@pytest.mark.parametrize("method", ["herd", "fused"])
def test_bad_beats_are_empty_and_do_not_calibrate(method):
    beats = steady_minutes()
    beats.loc[:9, ["usable", "herd_raw", "sap_mmhg"]] = False, 1e6, 300
    result = calibrate(beats, minute_references([5]), method).apply(beats)
    assert result.iloc[:10].isna().all(axis=None)
    assert result.co_l_min.iloc[10:].to_numpy() == approx(5)


@pytest.mark.parametrize("method", ["herd", "fused"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_order_index_and_a_trip_through_csv_and_json_change_nothing(beats, references, method, scheme):
    expected = calibrate(beats, references, method, scheme)
    order = np.random.default_rng(0).permutation(len(beats))
    mixed = pd.read_csv(io.StringIO(beats.iloc[order].to_csv(index=False))).set_axis(order % 7)
    stored = json.dumps(calibrate(mixed, references[::-1], method, scheme).to_dict(), allow_nan=False)
    calibration = Calibration.from_dict(json.loads(stored))
    pd.testing.assert_frame_equal(
        calibration.apply(mixed), expected.apply(beats).iloc[order].set_axis(order % 7)
    )
    pd.testing.assert_frame_equal(calibration.points, expected.points)
    assert calibration.coefficients == approx(expected.coefficients)


def test_a_later_format_is_refused(beats, references):
    with pytest.raises(InputError, match="format version 3"):
        Calibration.from_dict(calibrate(beats, references, "herd").to_dict() | {"format_version": 3})


def test_references_without_beats_or_value_are_dropped_and_counted(beats):
    references = pd.DataFrame({"time_s": [59, 119, 179, 9000], "co_l_min": [5, 0, np.nan, 7]})
    calibration = calibrate(beats, references, "herd")
    assert (len(calibration.points), calibration.dropped, calibration.no_change_l_min) == (1, 3, 5)
    with pytest.raises(InputError, match="8940 to 9000 s, and the usable beats from 0 to 299 s"):
        calibrate(beats, references[3:], "herd")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "modelflow"}, "It has: herd, fused"),
        ({"method": "herd", "scheme": "median"}, "Choose from: mean"),
        ({"method": "herd", "choice": {"rule": "first"}}, "how many points"),
        ({"method": "herd", "choice": {"rule": "by_hand", "labels": [99]}}, "None of the chosen"),
    ],
)
def test_a_wrong_request_says_what_is_possible(beats, references, arguments, message):
    with pytest.raises(InputError, match=message):
        calibrate(beats, references, **arguments)


@pytest.mark.parametrize(
    ("choice", "labels"),
    [
        (None, [0, 2, 3, 4]),
        (Choice("first", 2), [0, 2]),
        (Choice("spread", 2), [0, 4]),
        (Choice("spread", 50), [0, 2, 3, 4]),
        ({"rule": "by_hand", "labels": [3, 1]}, [3]),
    ],
)
def test_points_are_chosen_among_the_references_for_calibration(beats, references, choice, labels):
    references["use"] = ["calibration", "Validation", "", None, "calibration"]
    assert calibrate(beats, references, "herd", choice=choice).points.index.tolist() == labels


def test_no_change_carries_on_flow_volume_and_resistance(beats):
    baseline = calibrate(beats, minute_references([4.2]), "herd").no_change(beats)
    assert baseline.iloc[-1].tolist() == approx([4.2, 52.5, 1.0])


def test_spans_that_share_time_with_a_point_are_known(beats, references):
    calibration = calibrate(beats, references.loc[[1, 3]], "herd")
    start_s, end_s = [0, 50, 70, 120, 0, 60, 120], [60, 61, 80, 180, 300, 60, 120]
    assert calibration.overlaps(start_s, end_s).tolist() == [False, True, True, False, True, True, False]
    assert not calibration.carried().overlaps(start_s, end_s).any()


def test_the_reading_that_a_spot_reference_used_overlaps_it(beats):
    calibration = calibrate(beats, pd.DataFrame({"time_s": [120], "co_l_min": [5]}), "herd")
    assert calibration.overlaps([60, 120], [60, 120]).tolist() == [False, True]
