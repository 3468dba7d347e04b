"""Where nothing differs, each test rejects 5% of the time. The bounds are about three standard errors."""

from collections import Counter

import numpy as np
import pytest

from estimation.experiments.design import Design
from estimation.experiments.doses import _ed50, _mean_slope
from estimation.experiments.fluids import _delong
from estimation.experiments.notes import UntestableError
from estimation.experiments.overall import overall_test
from estimation.experiments.student import holm, one_sample_t

pytestmark = pytest.mark.slow
RUNS = 1000


def check(name, rejections, least=0.03):
    print(f"{name}: {rejections / RUNS:.1%}")
    assert least <= rejections / RUNS <= 0.072


@pytest.mark.parametrize(
    ("procedure", "sizes", "sds", "missing"),
    [
        ("paired_t", [6], [1, 2], 0),
        ("welch_t", [6, 12], [1], 0),
        ("welch_anova", [6, 9, 12], [1], 0),
        ("repeated_anova", [6, 9], [0.5, 1, 1, 3], 0),  # far from spherical
        ("mixed_model", [7, 9], [1, 1, 1, 1], 0.15),
        ("signed_rank", [12], [1, 1], 0),
        ("friedman", [12], [1, 1, 1, 1], 0),
        ("mann_whitney", [8, 10], [1], 0),
        ("kruskal_wallis", [8, 9, 10], [1], 0),
    ],
)
def test_an_overall_test_keeps_its_level(procedure, sizes, sds, missing):
    rng, rejected = np.random.default_rng(0), Counter()
    group = np.repeat(np.arange(len(sizes)), sizes)
    ranks = procedure in ("signed_rank", "friedman", "mann_whitney", "kruskal_wallis")
    labels = [list(range(count)) for count in (len(group), len(sds), len(sizes))]
    for _ in range(RUNS):
        values = rng.normal(0, 1.5, (len(group), 1)) + rng.normal(0, sds, (len(group), len(sds)))
        if procedure.startswith("welch"):
            values[group == 0] *= 2  # the smallest group varies most
        values.flat[rng.choice(values.size, round(missing * values.size), replace=False)] = np.nan
        overall = overall_test(Design(values, *labels, group, False), 0, ranks)
        assert set(overall.procedures.values()) == {procedure}
        rejected.update({name: int(effect.p < 0.05) for name, effect in overall.effects.items()})
    for name, count in rejected.items():
        check(f"{procedure} {name}", count)


def test_holm_keeps_the_level_of_a_set_of_contrasts():
    def any_rejected(values):
        p = [one_sample_t(column - values[:, 0], values).p for column in values.T[1:]]
        return holm(np.array(p)).min() < 0.05

    check("holm", sum(map(any_rejected, np.random.default_rng(0).normal(size=(RUNS, 8, 5)))), least=0.025)


def test_the_trend_keeps_its_level_when_subjects_have_slopes_of_their_own():
    rng, doses = np.random.default_rng(0), np.array([0, 1, 2, 5, 10.0])
    runs = rng.normal(size=(RUNS, 6, 5)) + rng.normal(0, 0.3, (RUNS, 6, 1)) * doses
    check("trend", sum(_mean_slope(doses, values).p < 0.05 for values in runs))


def test_the_interval_of_an_ed50_holds_the_truth():
    rng, doses, missed = np.random.default_rng(0), np.array([0, 1, 2, 4, 8, 16, 32.0]), []
    for _ in range(300):
        curves = rng.normal(3, 0.6, (8, 1)) * doses**1.5 / (4**1.5 + doses**1.5)
        try:
            ed50 = _ed50(doses, rng.normal(5, 1, (8, 1)) + curves + rng.normal(0, 0.2, curves.shape))
        except UntestableError:
            continue
        missed.append(not ed50.low < 4 < ed50.high)
    print(f"ed50: {np.mean(missed):.1%} of {len(missed)}")
    assert len(missed) > 290
    assert 0.012 < np.mean(missed) < 0.088


def test_the_interval_of_an_auc_keeps_its_level():
    areas = [_delong(*classes) for classes in np.random.default_rng(0).normal(size=(RUNS, 2, 30))]
    check("delong", sum(abs(auc - 0.5) > half for auc, half in areas))
