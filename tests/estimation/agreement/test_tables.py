import numpy as np
import pandas as pd
import pytest
from pytest import approx

from estimation.agreement import breakdown, league_table
from estimation.errors import InputError


@pytest.fixture
def pairs():
    occasions = pd.DataFrame(
        {"subject": list("aabb"), "group": ["sham", "sham", None, None], "reference": 10.0}
    ).assign(no_change=[10, 10, 14, 14])
    estimates = {
        "no_change": [10, 10, 14, 14],
        "silent": [np.nan] * 4,
        "herd": [11, 9, 13, 7],
        "choosy": [10.5, np.nan, np.nan, np.nan],
    }
    return pd.concat(occasions.assign(method=name, estimate=each) for name, each in estimates.items())


def test_the_league_ranks_by_rmsne_and_shows_what_each_method_declined(pairs):
    league = league_table(pairs).set_index("method")
    assert league.index.tolist() == ["choosy", "herd", "no_change", "silent"]
    assert league.answered_pct.tolist() == [25, 100, 100, 0]
    assert league.rmsne_pct.tolist()[:3] == approx([5, 500**0.5, 800**0.5])
    assert league.no_change_rmsne_pct.tolist()[:3] == approx([0, 800**0.5, 800**0.5])
    assert league.subject_mean_rmsne_pct["herd"] == approx(20)
    assert "One pair" in league.note["choosy"]
    assert league.note["silent"] == "No estimates."


def test_subjects_without_a_group_keep_a_row(pairs):
    table = breakdown(pairs, by="group").query("method == 'herd'")
    assert table.label.tolist() == ["sham", "", "Mean of subjects", "SD of subjects", "Pooled"]
    assert table.rmsne_pct.tolist() == approx([10, 30, 20, 200**0.5, 500**0.5])


def test_the_pooled_row_is_parlikars_aggregate():
    counts = [14604, 14404, 12088, 18155, 14113, 9370]  # Parlikar et al. 2007, table 1, radial
    rmsne_pct = np.array([15.4, 10.6, 9.7, 11.1, 8.4, 15.8])
    pairs = pd.DataFrame(
        {"subject": np.repeat(range(6), counts), "estimate": np.repeat(1 + rmsne_pct / 100, counts)}
    )
    table = breakdown(pairs.assign(method="parlikar", reference=1))
    assert table.rmsne_pct[:6].tolist() == approx(rmsne_pct)
    assert (table.pairs.iloc[-1], table.rmsne_pct.iloc[-1]) == approx((82734, 11.9), abs=0.05)


def test_pooled_limits_allow_for_repeats_and_the_subject_mean_is_zous_bias(cardiac):
    pairs = cardiac.assign(method="rv", estimate=cardiac.rv, reference=cardiac.ic)
    table = breakdown(pairs).set_index("kind")
    assert (table.lower["pooled"], table.upper["pooled"]) == approx((-1.3394566, 2.5437899))
    assert (table.bias["subject_mean"], table.bias["subject_sd"] ** 2) == approx((0.7092, 0.9127), abs=1e-4)


def test_refusals_name_the_cause(pairs):
    for empty in (pd.DataFrame(), pairs.assign(reference=np.nan)):
        with pytest.raises(InputError, match="no pairs"):
            league_table(empty)
    with pytest.raises(InputError, match="lacks method"):
        league_table(pairs.drop(columns="method"))
    with pytest.raises(InputError, match="recording, subject, group"):
        breakdown(pairs, by="colour")
