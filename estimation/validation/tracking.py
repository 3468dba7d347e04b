"""Scores on living people: a visit is calibrated on its first state, and scored on the others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.calibration import Prior, Verdict, calibrate, change_between, states_of
from estimation.calibration.posterior import Z_95
from estimation.calibration.skill import Skill
from estimation.calibration.techniques import TECHNIQUES
from estimation.validation.cases import Case
from estimation.validation.living import LivingSet

LARGE_CHANGE = 0.3
# Of the log ratio of two references, neither with a stated technique.
REFERENCE_CHANGE_SD = np.sqrt(2) * TECHNIQUES["other"].precision_pct / 100


@dataclass(frozen=True)
class Tracking:
    changes: int
    skill: Skill
    no_change_rmsne_pct: float
    in_band_pct: float
    in_interval_pct: float  # of the references' changes, once the interval is widened by their noise
    verdicts: int
    right_verdicts: int
    large_changes: int
    large_with_verdict: int


def track(study: LivingSet, prior: Prior | None = None) -> Tracking:
    """The scores of `fused`. Under a prior, each subject gets the law that was learned without it."""
    found = pd.concat(_visit(visit, prior.without(visit.label) if prior else None) for visit in study.visits)
    measured, estimated = found["measured"].to_numpy(), found["estimated"].to_numpy()
    has_verdict, is_large = found["direction"] != 0, np.abs(np.expm1(measured)) > LARGE_CHANGE
    allowed = np.where(measured < estimated, estimated - found["low"], found["high"] - estimated)
    is_held = np.abs(measured - estimated) <= np.hypot(allowed, Z_95 * REFERENCE_CHANGE_SD)
    return Tracking(
        changes=len(found),
        skill=Skill.of(estimated, measured),
        no_change_rmsne_pct=Skill.of(0 * measured, measured).rmsne_pct,
        in_band_pct=100 * float(found["in_band"].mean()),
        in_interval_pct=100 * float(is_held.mean()),
        verdicts=int(has_verdict.sum()),
        right_verdicts=int((found["direction"] * measured > 0).sum()),
        large_changes=int(is_large.sum()),
        large_with_verdict=int((has_verdict & is_large).sum()),
    )


def method_skill(study: LivingSet, method: str) -> Skill | None:
    """The skill of a method's raw estimate; None unless it has one in every state."""
    if any(f"{method}_raw" not in visit.states for visit in study.visits):
        return None
    logs = [
        np.log([visit.states[f"{method}_raw"], visit.true_l_min])[:, visit.states["usable"]]
        for visit in study.visits
    ]
    estimated, measured = np.hstack([each[:, 1:] - each[:, :1] for each in logs])
    return Skill.of(estimated, measured) if np.isfinite(estimated).all() else None


def _visit(visit: Case, prior: Prior | None) -> pd.DataFrame:
    references = visit.references()[visit.states["usable"]]
    calibration = calibrate(visit.states, references.iloc[:1], "fused", prior=prior)
    flow, true_l_min = calibration.apply(visit.states).loc[references.index[1:]], references["co_l_min"]
    spans = list(zip(references["start_s"], references["end_s"], strict=True))
    first, *later = (state for state in states_of(visit.states, spans) if state)
    changes = [change_between(first, state, prior=prior) for state in later]
    signs = {Verdict.ROSE: 1, Verdict.FELL: -1, Verdict.UNCLEAR: 0}
    return pd.DataFrame(
        {
            "measured": np.log(true_l_min.iloc[1:] / true_l_min.iloc[0]),
            "estimated": np.log(flow["co_l_min"] / true_l_min.iloc[0]),
            "in_band": true_l_min.iloc[1:].between(flow["co_low_l_min"], flow["co_high_l_min"]),
            "low": [np.log1p(each.low_pct / 100) for each in changes],
            "high": [np.log1p(each.high_pct / 100) for each in changes],
            "direction": [signs[each.verdict] for each in changes],
        }
    )
