"""Figures from R 4.2.2 with afex 1.2.1, lmerTest 3.1.3 and pROC 1.18.0, each beside its call.

`w` is VALUES, `g` is GROUPS, and `m` is `d` without the MISSING rows.
"""

import numpy as np
import pandas as pd
from pytest import approx

from estimation import compare_conditions
from estimation.experiments import Procedure, dose_trend, roc
from tests.estimation.experiments.made_up import GROUPS, MISSING, VALUES, boluses, doses, long

ESTIMATE = ["difference", "low", "high", "p", "p_adjusted"]


def same(table, rows, rel=1e-5):
    np.testing.assert_allclose(np.asarray(table, dtype=float), rows, rtol=rel)


def test_repeated_measures():
    result = compare_conditions(long(VALUES), baseline="Rest")
    assert result.test is Procedure.REPEATED_ANOVA
    # aov_ez("subject", "value", d, within = "condition")
    same(result.effects, [[43.68363, 1.293679, 14.23047, 4.199227e-06]])
    # t.test(w[, j], w[, 1], paired = TRUE); p.adjust(p, "holm")
    assert result.contrasts.condition.tolist() == ["Tilt", "Cold", "Exercise"]
    same(
        result.contrasts[ESTIMATE],
        [
            [-0.4883333, -0.7344085, -0.2422582, 0.001121582, 0.002243164],
            [0.3333333, 0.07036629, 0.5963004, 0.01758849, 0.01758849],
            [2.395, 1.702161, 3.087839, 1.049322e-05, 3.147967e-05],
        ],
    )


def test_two_conditions_take_the_paired_t():
    result = compare_conditions(long(VALUES[:, :2]))
    assert result.test is Procedure.PAIRED_T
    same(result.effects, [[4.36783**2, 1, 11, 0.001121582]])  # t.test(w[, 2], w[, 1], paired = TRUE)


def test_unequal_groups_by_condition():
    effects = compare_conditions(long(VALUES, GROUPS)).effects
    assert effects.index.tolist() == ["condition", "group", "group:condition"]
    assert effects.columns.tolist() == ["statistic", "df1", "df2", "p"]
    # aov_ez("subject", "value", d, within = "condition", between = "group")
    same(
        effects,
        [
            [73.51714, 1.353193, 12.17873, 5.841665e-07],
            [2.156654, 2, 9, 0.1717135],
            [4.709327, 2.706386, 12.17873, 0.02321293],
        ],
    )
    same(  # the same, of Rest and Tilt alone
        compare_conditions(long(VALUES[:, :2], GROUPS)).effects,
        [[24.30699, 1, 9, 0.0008131035], [5.487088, 2, 9, 0.02766823], [1.956045, 2, 9, 0.1970638]],
    )


def test_missing_cells_take_the_mixed_model():
    result = compare_conditions(long(VALUES).drop(index=MISSING))
    assert result.test is Procedure.MIXED_MODEL
    # anova(lmer(value ~ condition + (1 | subject), m))
    same(result.effects, [[44.08703, 3, 26.89079, 1.617161e-10]], rel=1e-3)
    same(  # anova(lmer(value ~ group * condition + (1 | subject), m))
        compare_conditions(long(VALUES, GROUPS).drop(index=MISSING)).effects,
        [
            [67.84805, 3, 20.38586, 8.803421e-11],
            [2.250027, 2, 8.947474, 0.1615876],
            [3.390116, 6, 20.37355, 0.01757007],
        ],
        rel=1e-4,
    )


def test_a_mixed_model_whose_subjects_do_not_differ():
    table = long(VALUES, GROUPS).drop(index=MISSING)
    table["value"] -= table.groupby("subject").value.transform("mean")
    same(  # as above, after m$value <- m$value - ave(m$value, m$subject): a singular fit
        compare_conditions(table).effects,
        [[55.26781, 3, 29, 4.141602e-12], [0.5600553, 2, 29, 0.5772326], [3.430307, 6, 29, 0.0110641]],
    )


def test_suction_by_sex_with_its_missing_cells(reference_data):
    table = pd.read_csv(reference_data / "living" / "lbnp.csv").query("posture == 'supine'")
    table = table.rename(columns={"suction_mmhg": "condition", "sex": "group", "co_l_min": "value"})
    result = compare_conditions(table, baseline=0)
    same(  # anova(lmer(co_l_min ~ sex * factor(suction_mmhg) + (1 | subject), supine))
        result.effects,
        [
            [49.62931, 5, 37.8204, 1.352948e-15],
            [11.97046, 1, 8.748272, 0.007475989],
            [1.923207, 5, 37.8204, 0.1132739],
        ],
        rel=1e-4,
    )
    assert result.contrasts.n.tolist() == [11, 11, 11, 9, 6]
    # t.test(at_50, at_0, paired = TRUE); p.adjust(p, "holm")
    same(result.contrasts[ESTIMATE].iloc[-1], [-2.29, -3.16256, -1.41744, 0.001085885, 0.002171771])


def test_groups_at_each_condition_and_in_their_changes():
    result = compare_conditions(long(VALUES[:9], GROUPS[:9]))
    same(  # t.test(w[g == "b", j], w[g == "a", j]); p.adjust(p, "holm")
        result.group_contrasts[ESTIMATE],
        [
            [0.899, -0.1359468, 1.933947, 0.07861415, 0.196603],
            [1.0505, -0.0911528, 2.192153, 0.06553432, 0.196603],
            [1.315, 0.3162517, 2.313748, 0.01863879, 0.07455514],
            [-0.371, -2.421741, 1.679741, 0.6794216, 0.6794216],
        ],
    )
    same(  # the same of w[, j] - w[, 1]
        result.change_contrasts[ESTIMATE],
        [
            [0.1515, -0.4004123, 0.7034123, 0.5323827, 0.5323827],
            [0.416, -0.09631073, 0.9283107, 0.09504568, 0.1900914],
            [-1.27, -2.541275, 0.001274907, 0.05017469, 0.1505241],
        ],
    )


def test_groups_in_one_condition():
    two, three = (compare_conditions(long(VALUES[:n, :1], GROUPS[:n])) for n in (9, 12))
    assert (two.test, three.test) == (Procedure.WELCH_T, Procedure.WELCH_ANOVA)
    # t.test(w[g == "b", 1], w[g == "a", 1]); oneway.test(w[, 1] ~ g)
    same(two.effects.loc["group"], [2.076478**2, 1, 6.6449, 0.07861415])
    same(three.effects.loc["group"], [3.440773, 2, 5.132486, 0.1127534])


def test_different_subjects_in_each_condition():
    result = compare_conditions(long(VALUES[:9, :1]).assign(condition=GROUPS[:9]))
    assert result.test is Procedure.WELCH_T
    same(result.contrasts[ESTIMATE], [[0.899, -0.1359468, 1.933947, 0.07861415, 0.07861415]])  # as above
    result = compare_conditions(long(VALUES, GROUPS).assign(subject=range(48)).drop(index=MISSING))
    assert result.test is Procedure.TWO_WAY_ANOVA
    same(  # car::Anova(lm(value ~ group * condition, m), type = 3), with contr.sum
        result.effects,
        [[23.70320, 3, 29, 5.9337e-08], [8.21401, 2, 29, 0.0014913], [1.06277, 6, 29, 0.4070032]],
        rel=1e-4,
    )


def test_rank_tests():
    result = compare_conditions(long(VALUES, GROUPS), ranks=True)
    assert result.procedures == {"condition": Procedure.FRIEDMAN, "group": Procedure.KRUSKAL_WALLIS}
    # friedman.test(w); kruskal.test(rowMeans(w), g)
    same(result.effects[["statistic", "df1", "p"]], [[27.4, 3, 4.853359e-06], [3.461538, 2, 0.1771481]])
    columns = ["difference", "low", "high", "p", "statistic"]
    same(  # wilcox.test(w[, j], w[, 1], paired = TRUE, conf.int = TRUE)
        result.contrasts[columns],
        [
            [-0.495, -0.755, -0.23, 0.002441406, 3],
            [0.3375, 0.05, 0.625, 0.02099609, 68],
            [2.3925, 1.61, 3.145, 0.0004882813, 78],
        ],
    )
    # wilcox.test(w[g == "b", 1], w[g == "a", 1], conf.int = TRUE)
    same(result.group_contrasts[columns].iloc[0], [0.875, -0.32, 2.07, 0.1111111, 17])


def test_rank_tests_with_ties():
    """The same calls, of round(w)."""
    result = compare_conditions(long(VALUES.round(), GROUPS), ranks=True)
    same(result.effects.loc["condition", ["statistic", "p"]], [26.48571, 7.545741e-06])
    same(result.contrasts[["statistic", "p"]].iloc[0], [4, 0.07260094])
    same(result.group_contrasts[ESTIMATE[:4]].iloc[0], [0.9999257, -0.9999498, 2.000013, 0.240874], rel=1e-4)
    at_rest = compare_conditions(long(VALUES[:, :1].round(), GROUPS), ranks=True)
    same(at_rest.effects[["statistic", "p"]], [[4.066405, 0.1309156]])  # kruskal.test(round(w[, 1]), g)


def test_the_trend_and_the_ed50():
    trend = dose_trend(doses())
    # t.test(sapply(split(d, d$subject), function(s) coef(lm(value ~ dose, s))[2])); then of log2(dose)
    same(trend.slope[1:5], [0.1686241, 0.1089545, 0.2282936, 0.001425288])
    same(dose_trend(doses(), per_doubling=True).slope[1:5], [0.6774888, 0.5671391, 0.7878386, 6.946597e-05])
    # nls(value ~ a[subject] + emax * dose^h / (ed50^h + dose^h), d, ...)
    same([trend.ed50.emax, trend.ed50.dose, trend.ed50.hill], [3.0033497, 3.4736757, 2.1106327])


def test_the_roc_curve():
    result = roc(boluses(), "ppv")
    # r <- roc(d$response, d$ppv, direction = "<"); ci.auc(r); coords(r, "best"); coords(r, "all")
    same([result.low, result.auc, result.high], [0.7235396, 0.8653846, 1])
    same([result.threshold, result.specificity, result.sensitivity], [10.5, 0.76923077, 0.83333333])
    assert len(result.curve) == 18
    same(result.curve.iloc[[5, 10]], [[8.5, 0.916666667, 0.538461538], [13.5, 0.5, 0.923076923]])
    assert result.grey_zone == approx((8.5, 13.5))  # the last sensitivity and first specificity over 0.9
