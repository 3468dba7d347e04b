import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from estimation.agreement import change_from_baseline, describe_groups, dose_response, group_means
from estimation.errors import InputError


def means_of(rows, columns=("subject", "recording", "condition", "value")):
    return pd.DataFrame(rows, columns=list(columns)).assign(quantity="co_l_min")


def test_the_baseline_is_the_recordings_own_or_else_the_subjects():
    means = means_of(
        [
            ("a", 1, "rest", 4),
            ("a", 1, "stand", 5),
            ("a", 2, "rest", 6),
            ("a", 2, "stand", 3),
            ("a", 3, "read", 6),
            ("a", 4, "rest", np.nan),
            ("a", 4, "stand", 6),
            ("b", 5, "stand", 6),
        ]
    )
    changes = change_from_baseline(means, "rest")
    assert changes.change[:5].tolist() == [0, 1, 0, -3, 1]
    assert changes.change_pct[:5].tolist() == [0, 25, 0, -50, 20]
    assert changes.note[5:].tolist() == ["No value.", "No baseline value.", "No baseline value."]
    with pytest.raises(InputError, match="rest, stand, read"):
        change_from_baseline(means, "Baseline")


def test_a_baseline_of_zero_has_a_change_but_no_percent():
    change = change_from_baseline(means_of([("a", 1, "rest", 0), ("a", 1, "stand", 2)]), "rest").iloc[1]
    assert change.change == 2
    assert np.isnan(change.change_pct)
    assert "zero" in change.note


def test_a_subject_with_several_recordings_counts_once():
    rows = [("a", 1, "stand", 3), ("a", 2, "stand", 5), ("b", 3, "stand", 5), ("c", 4, "stand", 6)]
    stand, read = group_means(means_of([*rows, ("a", 1, "read", 7)])).itertuples()
    assert (stand.subjects, stand.mean, stand.sd) == (3, 5, 1)
    assert (stand.low, stand.high) == approx((5 - 4.3027 / 3**0.5, 5 + 4.3027 / 3**0.5), abs=1e-4)
    assert (read.condition, read.mean, read.note) == ("read", 7, "One subject has no SD or interval.")


def test_doses_rise_and_units_are_kept_apart():
    means = means_of(
        [
            ("a", None, None, None, 4),
            ("a", "dobutamine", 10, "µg/kg/min", 8),
            ("a", "dobutamine", 2, "µg/kg/min", 5),
            ("b", "dobutamine", 2, "µg/kg/min", 7),
            ("c", "dobutamine", 2, "mL/h", 9),
        ],
        ("subject", "drug", "dose", "dose_unit", "value"),
    )
    assert dose_response(means)[["dose", "subjects", "mean"]].to_numpy().tolist() == [
        [2, 2, 6],
        [10, 1, 8],
        [2, 1, 9],
    ]
    assert dose_response(means[:1]).empty


def test_hills_systolic_pressures_differ_between_the_sexes():
    printed = {"men": (125.23, 15.55, 30), "women": (116.54, 13.05, 37)}  # Hill et al., table 1
    rows = [
        (f"{group} {number}", group, "rest", mean + sd * score)
        for group, (mean, sd, count) in printed.items()
        for number, score in enumerate(stats.zscore(np.arange(count), ddof=1))
    ]
    means = means_of(rows, ("subject", "group", "condition", "value"))
    men, women, total = describe_groups(means).itertuples()
    assert (men.mean, men.sd, men.subjects, women.subjects) == approx((*printed["men"], 37))
    assert (total.subjects, total.mean, total.sd) == approx((67, 120.33, 14.88), abs=0.15)
    welch = stats.ttest_ind_from_stats(*printed["men"], *printed["women"], equal_var=False)
    assert total.p_value == approx(welch.pvalue)
    assert group_means(means.drop(columns="group")).subjects.tolist() == [67]
    assert "two groups" in describe_groups(means[:30]).note.iloc[-1]
    assert "every group" in describe_groups(means[:31]).note.iloc[-1]


def test_no_means_are_explained():
    with pytest.raises(InputError, match="no means"):
        group_means(pd.DataFrame())
