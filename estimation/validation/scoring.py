"""Calibrate on some of a subject's states, and score on the others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from estimation.agreement import compare
from estimation.arrays import FloatArray, IntArray
from estimation.calibration import Calibration, Prior, calibrate
from estimation.calibration.columns import raw_estimate
from estimation.calibration.pairs import Pairs
from estimation.calibration.posterior import Posterior
from estimation.calibration.references import tidy_references
from estimation.methods.accounts import Account
from estimation.validation.cases import Case
from estimation.validation.prior import accounts_without

NO_CHANGE = "no change"


@dataclass(frozen=True, eq=False)
class Trial:
    """A set of subjects and the way in which their references are drawn."""

    cases: Sequence[Case]
    references: int | None  # None takes all states but one, each in turn
    draws: int = 10  # for each subject
    noise: float = 0.0  # SD added to the references that calibrate, as a share of their value
    fitted_to: Mapping[str, Sequence[Case]] = field(default_factory=dict)  # by account
    prior: Prior | None = None  # learned from these cases, under their labels


@dataclass(frozen=True)
class Score:
    rmsne_pct: float
    answered_pct: float  # of the states left out
    in_band_pct: float | None = None


def score(trial: Trial, method: str) -> Score | None:
    """Pooled over the states left out; None if the method has no estimate. All methods get the same draws."""
    results, offered = [], 0
    for number, case in enumerate(trial.cases):
        accounts = accounts_without(case, trial.fitted_to) if method == "fused" else ()
        prior = trial.prior.without(case.label) if trial.prior else None
        for rows, co_l_min in _draws(trial, case, np.random.default_rng(number)):
            result = _estimate(case, method, rows, co_l_min, accounts, prior)
            offered += len(case.states) - len(rows)
            if result is not None:
                results.append(result.assign(true_l_min=case.true_l_min).drop(index=rows))
    if not results:
        return None
    pooled = pd.concat(results).dropna(subset="co_l_min")
    true_l_min = pooled["true_l_min"]
    in_band_pct = None
    if "co_low_l_min" in pooled:
        in_band_pct = 100 * float(true_l_min.between(pooled["co_low_l_min"], pooled["co_high_l_min"]).mean())
    rmsne_pct = compare(pooled["co_l_min"].to_numpy(), true_l_min.to_numpy()).rmsne_pct
    assert rmsne_pct is not None  # every true flow is above zero
    return Score(rmsne_pct, 100 * len(pooled) / offered, in_band_pct)


def _draws(trial: Trial, case: Case, random: np.random.Generator) -> Iterator[tuple[IntArray, FloatArray]]:
    states = np.arange(len(case.states))
    if trial.references is None:
        drawn = [np.delete(states, state) for state in states]
    elif trial.references == 1 and len(states) <= 4 * trial.draws:
        drawn = list(states[:, None])
    else:
        drawn = [random.choice(states, trial.references, replace=False) for _ in range(trial.draws)]
    for rows in drawn:
        yield rows, case.true_l_min[rows] * (1 + trial.noise * random.standard_normal(len(rows)))


def _estimate(
    case: Case,
    method: str,
    rows: IntArray,
    co_l_min: FloatArray,
    accounts: Sequence[Account],
    prior: Prior | None,
) -> pd.DataFrame | None:
    if method == NO_CHANGE:
        return pd.DataFrame({"co_l_min": co_l_min.mean()}, index=case.states.index)
    if f"{method}_raw" not in case.states or np.isnan(raw_estimate(case.states, method)[rows]).all():
        return None
    references = case.references().iloc[rows].assign(co_l_min=co_l_min)
    if method != "fused":
        return calibrate(case.states, references, method).apply(case.states)
    posterior = Posterior.of(Pairs.of(case.states, tidy_references(references), method), accounts, prior)
    return Calibration(method, "bayesian", pd.DataFrame(), None, posterior).apply(case.states)
