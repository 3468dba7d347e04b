import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats as scipy_stats

from estimation.agreement import LIMITS, compare, cumulative_error, trending
from estimation.errors import InputError


def test_series_are_matched_by_position_and_incomplete_pairs_counted():
    estimate = pd.Series([5, None, 7, 9, np.inf], index=[4, 3, 2, 1, 0], dtype="Float64")
    stats = compare(estimate, [4, 4, None, 6, 5], ["a", "b", "b", "c", "c"])
    assert (stats.bias, stats.pairs, stats.dropped, stats.subjects) == (2, 2, 3, 2)
    assert stats.points[["row", "subject", "mean", "difference"]].to_numpy().tolist() == [
        [0, "a", 4.5, 1],
        [3, "c", 7.5, 3],
    ]
    assert "3 of 5" in stats.notes[0]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([], []), {}, "no pairs"),
        (([1, np.nan], [np.nan, 2]), {}, "no pairs"),
        (([1, 2], [1]), {}, "2 estimates but 1 references"),
        (([1, 2], [1, 2], ["a"]), {}, "1 subject labels"),
        (([1, 2], [1, 2], ["a", None]), {}, "no subject"),
        ((["high"], [1]), {}, "column of numbers"),
        ((np.ones((2, 2)), [1, 2]), {}, "column of numbers"),
        (([1], [1]), {"limits": "wide"}, "plain, repeated"),
        (([1], [0]), {"percent": True}, "above zero"),
    ],
)
def test_refusals_name_the_cause(arguments, options, message):
    with pytest.raises(InputError, match=message):
        compare(*arguments, **options)


@pytest.mark.parametrize("limits", LIMITS)
def test_one_pair_has_a_difference_and_no_limits(limits):
    stats = compare([5.5], [5], limits=limits)
    assert (stats.bias, stats.rmsne_pct) == approx((0.5, 10))
    assert stats.sd is stats.lower is stats.percentage_error_pct is stats.bias_interval is None
    assert "only one pair" in stats.notes[0]


def test_one_subject_falls_back_to_plain_limits():
    stats = compare([5, 7, 9], [4, 5, 6], ["a"] * 3, limits="mover")
    assert (stats.limits, stats.bias, stats.sd) == ("plain", 2, 1)
    assert "one subject" in stats.notes[0]
    assert "limits are plain" in stats.notes[1]


def test_differences_equal_but_for_rounding_are_not_tested():
    reference = np.linspace(2, 10, 30)
    stats = compare(reference + 0.3, reference)
    assert stats.normality is stats.proportional_bias is None
    assert stats.within_limits_pct == 100
    assert "Every difference is the same" in stats.notes[0]


def test_a_constant_reference_has_limits_but_no_correlation():
    stats = compare([4, 5, 6], [5, 5, 5])
    assert (stats.lower, stats.upper) == approx((-1.96, 1.96))
    assert stats.correlation is stats.proportional_bias is None
    assert "reference never changes" in stats.notes[0]


def test_variance_between_subjects_is_never_negative():
    stats = compare([4, 6, 4, 6], [5] * 4, [1, 1, 2, 2])
    assert stats.sd == approx(2**0.5)  # the mean square within subjects alone


def test_an_error_of_five_percent_is_reported_as_proportional():
    reference = np.linspace(2, 10, 40)
    stats = compare(1.05 * reference, reference)
    assert stats.proportional_bias.found
    assert (stats.proportional_bias.slope, stats.proportional_bias.intercept) == approx((0.05 / 1.025, 0))
    assert "in percent" in stats.notes[0]
    in_percent = compare(1.05 * reference, reference, percent=True)
    assert (in_percent.lower, in_percent.bias, in_percent.upper, in_percent.rmsne_pct) == approx([5] * 4)
    assert in_percent.proportional_bias is None
    assert in_percent.percentage_error_pct == approx(stats.percentage_error_pct)


def test_errors_in_percent_leave_out_a_reference_of_zero():
    stats = compare([1, 11.5, 6], [0, 10, 10])
    assert stats.rmsne_pct == approx(np.sqrt((15**2 + 40**2) / 2))
    assert stats.within_error_pct == {15: 50, 30: 50, 45: 100}
    assert "zero or negative in 1 of 3" in stats.notes[0]


def test_independent_pairs_match_scipy():
    generator = np.random.default_rng(1)
    reference = generator.normal(5, 1, 25)
    estimate = 0.5 * reference + generator.normal(2, 1, 25)
    stats = compare(estimate, reference)
    line = scipy_stats.linregress((estimate + reference) / 2, estimate - reference)
    found = stats.proportional_bias
    assert (found.slope, found.intercept, found.p_value) == approx((line.slope, line.intercept, line.pvalue))
    assert (stats.correlation.r, stats.correlation.p_value) == approx(
        tuple(scipy_stats.pearsonr(estimate, reference))
    )
    fitted = scipy_stats.goodness_of_fit(scipy_stats.norm, estimate - reference, statistic="ks", rng=1)
    assert stats.normality.statistic == approx(fitted.statistic)
    assert stats.normality.p_value == approx(fitted.pvalue, abs=0.03)


def test_skewed_differences_are_not_normal():
    stats = compare(5 + np.random.default_rng(2).exponential(size=200), np.full(200, 5))
    assert stats.normality.rejected
    assert "median" in stats.notes[-1]


def test_correlation_within_subjects_sees_through_their_levels():
    stats = compare([3, 2, 1, 13, 12, 11], [1, 2, 3, 11, 12, 13], [1, 1, 1, 2, 2, 2])
    assert (stats.correlation.r, stats.correlation.within_subject_r) == approx((146 / 154, -1))
    assert stats.correlation.p_value is None


def test_cumulative_error_counts_ties_and_thins_long_input():
    curve = cumulative_error([11, 9, 12, 6], [10] * 4)
    assert curve.to_numpy().tolist() == [[10, 50], [20, 75], [40, 100]]
    curve = cumulative_error(np.arange(1, 10_001), np.zeros(10_000), percent=False, max_points=50)
    assert (len(curve), curve.share_pct.iloc[-1]) == (50, 100)
    assert curve.share_pct.tolist() == approx((curve.absolute_error / 100).tolist())


READINGS = st.sampled_from([-1, 0, 0.1, 0.3, 1, 2, 5, np.nan])


@settings(max_examples=150)
@given(
    st.lists(st.tuples(READINGS, READINGS, st.integers(0, 2)), max_size=7),
    st.sampled_from([kind for kind in LIMITS if kind != "percentile"]),
    st.booleans(),
)
def test_awkward_input_gives_no_nan_and_explains_each_gap(rows, limits, percent):
    columns = list(zip((1, 2, 0), *rows, strict=True))
    stats = compare(*columns, limits=limits, percent=percent)
    for result in (stats, trending(*columns, percent=percent, zone=0.5)):
        figures = asdict(result)
        del figures["points"]
        assert "null" not in json.dumps(figures, allow_nan=False).replace('_r": null', "") or result.notes
        assert not result.points.isna().any(axis=None)
    assert stats.table().value.notna().all()
