import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from estimation.calibration.references import holds, mean_over_references, mean_over_spans, tidy_references
from estimation.errors import InputError

NAN = np.nan


def test_rows_may_mix_spans_with_spot_times_and_flow_with_volume():
    tidy = tidy_references(
        pd.DataFrame(
            {
                "start_s": [0, NAN],
                "end_s": [10, NAN],
                "time_s": [NAN, 100],
                "co_L_min": [5, NAN],
                "sv_ml": [1, 70],
            }
        )
    )
    assert tidy[["start_s", "end_s"]].to_numpy().tolist() == [[0, 10], [40, 100]]
    assert tidy[["co_l_min", "sv_ml"]].fillna(0).to_numpy().tolist() == [[5, 0], [0, 70]]
    pd.testing.assert_frame_equal(tidy_references(tidy), tidy)


def test_techniques_are_known_by_their_usual_names():
    written = ["Thermodilution", "flow probe", "Doppler", "dye", None]
    tidy = tidy_references(pd.DataFrame({"time_s": 60, "co_l_min": 5, "technique": written}))
    assert tidy.technique.tolist() == ["thermodilution", "flow_probe", "echo", "other", "other"]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time_s": [1], "flow": [5]}, "co_l_min or sv_ml. Found: time_s, flow"),
        ({"co_l_min": [5]}, "Reference 1 has no time"),
        ({"start_s": [0, 9], "end_s": [5, 3], "co_l_min": [5, 5]}, "Reference 2 ends before it starts"),
        ({"time_s": [1], "co_l_min": ["5,2"]}, "“5,2” under co_l_min"),
        ({"time_s": pd.to_timedelta([90], unit="s"), "co_l_min": [5]}, "clock times"),
        ({"time_s": [1], "co_l_min": [5], "use": ["test"]}, "use is “test”"),
    ],
)
def test_bad_references_are_refused_with_the_cause(columns, message):
    with pytest.raises(InputError, match=message):
        tidy_references(pd.DataFrame(columns))


@given(st.integers(0, 1000))
def test_span_means_equal_a_plain_loop(seed):
    random = np.random.default_rng(seed)
    beats = pd.DataFrame(
        {"onset_s": random.uniform(0, 100, 80), "usable": random.random(80) < 0.8, "x": random.random(80)}
    )
    beats.loc[::7, "x"] = NAN
    start_s = random.uniform(-10, 100, 12)
    end_s = start_s + random.uniform(0, 15, 12)
    within = [beats.onset_s.between(a, b, inclusive="left") for a, b in zip(start_s, end_s, strict=True)]
    expected = [beats.x[rows & beats.usable].mean() for rows in within]
    assert mean_over_spans(beats, "x", start_s, end_s) == approx(expected, nan_ok=True)
    assert (holds(start_s, end_s, beats.onset_s.to_numpy()) == np.any(within, axis=0)).all()


def test_a_spot_reference_takes_the_cuff_reading_written_beside_it():
    readings = pd.DataFrame({"onset_s": [0, 60, 120], "x": [1, 2, 3]})
    references = pd.DataFrame({"time_s": [0, 60, 120], "co_l_min": 5})
    assert mean_over_references(readings, "x", references).tolist() == [1, 2, 3]


def test_a_span_made_by_adding_a_period_does_not_take_the_next_beat():
    beats = pd.DataFrame({"onset_s": [0.1, 0.3], "x": [1, 2]})
    assert mean_over_spans(beats, "x", [0.1, 0.3], [0.1 + 0.2, 0.3]).tolist() == [1, 2]
