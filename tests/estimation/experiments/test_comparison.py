import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from estimation import InputError, compare_conditions
from estimation.experiments import Procedure, Reason
from tests.estimation.experiments.made_up import GROUPS, VALUES, long


def reasons(result):
    return {note.reason for note in result.notes}


def test_the_words_give_the_effect_then_the_test_and_its_sources():
    result = compare_conditions(long(VALUES), "Rest")
    assert result.sentence("CO", "L/min") == (
        "The largest difference in CO was “Exercise” less “Rest”: +2.40 L/min (95% CI 1.70 to 3.09; "
        "n = 12; adjusted p < 0.001). Effect of condition, F(1.29, 14.2) = 43.7, p < 0.001."
    )
    assert result.why == "Repeated-measures ANOVA, because every subject was measured in every condition."
    assert [citation.split()[0] for citation in result.citations] == ["Greenhouse", "Holm"]
    assert "(Greenhouse and Geisser 1959)" in result.methods
    assert "(Holm 1979)" in result.methods


def test_two_conditions_are_reported_by_t():
    assert compare_conditions(long(VALUES[:, :2])).effect_text("condition") == "t(11) = 4.37, p = 0.001"


def test_a_mixed_model_warns_where_one_condition_varies_far_more():
    values = np.random.default_rng(0).normal(size=(20, 4))
    assert not compare_conditions(long(values).drop(index=5)).notes
    assert reasons(compare_conditions(long(values * [1, 1, 1, 5]).drop(index=5))) == {Reason.NOT_SPHERICAL}


def test_categories_order_the_contrasts_and_any_condition_can_be_the_control():
    table = long(VALUES)
    table["condition"] = pd.Categorical(table.condition, ["Exercise", "Unused", "Cold", "Tilt", "Rest"])
    contrasts = compare_conditions(table, "Tilt").contrasts
    assert contrasts.condition.tolist() == ["Exercise", "Cold", "Rest"]
    assert contrasts.difference.tolist() == approx((VALUES[:, [3, 2, 0]] - VALUES[:, [1]]).mean(axis=0))


def test_repeated_rows_are_averaged_and_count_once():
    table = long(VALUES)
    result = compare_conditions(pd.concat([table.assign(value=table.value + step) for step in (-1, 1)]))
    pd.testing.assert_frame_equal(result.effects, compare_conditions(table).effects)
    assert set(result.contrasts.n) == {12}
    assert reasons(result) == {Reason.AVERAGED}


def test_descriptives():
    row = compare_conditions(long([[1], [2], [3], [9]], list("aaab"))).descriptives.iloc[0]
    half = 4.302653 / 3**0.5  # qt(0.975, 2)
    assert row["n":"high"].tolist() == approx([3, 2, 1, 3**-0.5, 2 - half, 2 + half], rel=1e-5)


def test_a_condition_that_a_group_lacks_is_left_out_of_the_overall_test_alone():
    result = compare_conditions(long(VALUES, GROUPS).query("group != 'c' or condition != 'Exercise'"))
    pd.testing.assert_frame_equal(result.effects, compare_conditions(long(VALUES[:, :3], GROUPS)).effects)
    assert reasons(result) == {Reason.EMPTY_CELL}
    assert result.contrasts.n.tolist() == [12, 12, 9]


def test_subjects_without_a_group_count_only_against_the_control():
    result = compare_conditions(long(VALUES, GROUPS[:9] + [""] * 3))
    pd.testing.assert_frame_equal(result.effects, compare_conditions(long(VALUES[:9], GROUPS[:9])).effects)
    assert reasons(result) == {Reason.LEFT_OUT}
    assert set(result.contrasts.n) == {12}


def test_one_condition_needs_no_control():
    assert compare_conditions(long(VALUES[:, :1], GROUPS), "Sham").test is Procedure.WELCH_ANOVA


SHIFTED = VALUES[:, :1] + [0, 0.1, 0.7]


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (long(VALUES[:1]), Reason.TOO_FEW),
        (long(SHIFTED), Reason.NO_VARIANCE),
        (long(SHIFTED).drop(index=4), Reason.NO_VARIANCE),
        (long(np.zeros((4, 3))), Reason.NO_VARIANCE),
        (long(VALUES[:, :1]), Reason.NOTHING_TO_COMPARE),
        (long(VALUES * np.nan), Reason.EMPTY_CELL),
    ],
)
def test_data_that_bear_no_test_say_why(table, reason):
    result = compare_conditions(table)
    assert result.test is None
    assert result.effects.empty
    assert reason in reasons(result)
    assert result.sentence().endswith(result.notes[-1].text)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_any_small_design_is_tested_or_explained():
    rng = np.random.default_rng(1)
    for _ in range(300):
        shape = rng.integers(1, 8), rng.integers(1, 5)
        values = rng.integers(0, rng.choice([1, 3, 1000]), shape) * rng.choice([0.1, 1e-6, 1e6])
        values[rng.random(shape) < rng.choice([0, 0.2, 0.6])] = np.nan
        groups = rng.choice(["a", "b", "c", None][: rng.integers(1, 5)], shape[0])
        result = compare_conditions(long(values, groups), ranks=bool(rng.integers(2)))
        assert not re.search(r"\b(nan|inf)\b", result.sentence() + result.why + result.methods)
        assert result.effects.p.between(0, 1).all()
        assert result.test or result.notes
        for table in (result.contrasts, result.group_contrasts, result.change_contrasts):
            assert (table.note[table.low.isna() | table.p.isna()] != "").all()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (long(VALUES).drop(columns="subject"), "no column subject"),
        (long(VALUES).iloc[:0], "no rows"),
        (long(VALUES).assign(value="high"), "must hold numbers"),
        (long(VALUES).assign(subject=None), "no subject"),
        (long(VALUES).assign(group=["a", "b"] * 24), "more than one group"),
        (long(VALUES).replace("Rest", "Supine"), "Choose the baseline from: Supine, Tilt"),
    ],
)
def test_a_wrong_table_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        compare_conditions(table, "Rest")
