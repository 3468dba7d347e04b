"""From a study's beats and references to the law of its protocol."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray
from estimation.calibration.hierarchy import Likelihood, fit_law
from estimation.calibration.law import consensus, log_change
from estimation.calibration.prior import Laws, Prior, law_for
from estimation.calibration.skill import Skill, Worth, judge
from estimation.calibration.visits import LEAST_STATES, Visit, study_visits
from estimation.methods.features import EJECTION


def learn(beats: pd.DataFrame, references: pd.DataFrame) -> Prior:
    """How flow follows the features of a beat under one protocol, by hierarchical Bayesian regression.

    `beats` are the subjects' beats tables, joined, with `fused_raw`. `references` are as for `calibrate`.
    Both have a `subject` column, and each subject is on its own clock. With a `recording` column in both,
    each recording is on its own clock and has its own level. A subject teaches if one of its recordings has
    references for calibration in two or more states; the others are passed over.

    The result goes to `calibrate` and `change` as `prior`. See docs/changes.md.
    """
    visits: dict[str, list[Visit]] = {}
    for visit in study_visits(beats, references):
        visits.setdefault(visit.subject, []).append(visit)
    plain = {
        name: Likelihood.of([visit.without_ejection() for visit in own], has_ejection=False)
        for name, own in visits.items()
    }
    timed = {
        name: Likelihood.of(enough, has_ejection=True)
        for name, own in visits.items()
        if (enough := [each for each in map(Visit.with_ejection, own) if len(each) >= LEAST_STATES])
    }
    left_out = {name: _laws(plain, timed, without=name) for name in visits}
    worth = _cross_validate(visits, left_out) if len(visits) > 1 else None
    return Prior(tuple(visits), _laws(plain, timed), left_out, worth, judge(worth))


def _laws(
    plain: Mapping[str, Likelihood], timed: Mapping[str, Likelihood], without: str | None = None
) -> Laws:
    every, some = ([each for name, each in group.items() if name != without] for group in (plain, timed))
    if not every:
        return ()
    # Ejection time is not worth giving up most of the subjects for.
    if 2 * len(some) < len(every):
        return (fit_law(every, has_ejection=False),)
    return fit_law(every, has_ejection=False), fit_law(some, has_ejection=True)


def _cross_validate(visits: Mapping[str, Sequence[Visit]], left_out: Mapping[str, Laws]) -> Worth:
    by_subject = [
        np.hstack([_changes(visit, left_out[name]) for visit in own]) for name, own in visits.items()
    ]
    measured, learned, fused = np.hstack(by_subject)
    return Worth(
        subjects=len(visits),
        changes=len(measured),
        subjects_improved=sum(
            Skill.of(own[1], own[0]).rmsne_pct < Skill.of(own[2], own[0]).rmsne_pct for own in by_subject
        ),
        learned=Skill.of(learned, measured),
        fused=Skill.of(fused, measured),
        no_change=Skill.of(np.zeros(len(measured)), measured),
    )


def _changes(visit: Visit, laws: Laws) -> FloatArray:
    """Three rows of changes in log flow from the first state: measured, by the law, and by plain `fused`."""
    has_ejection = bool(np.isfinite(visit.logs[0, EJECTION]))
    law = law_for(laws, has_ejection)
    assert law is not None  # there is another subject
    moves = visit.logs[1:] - visit.logs[0]
    measured = visit.log_flow[1:] - visit.log_flow[0]
    return np.array([measured, law.log_change(moves), log_change(moves, consensus(has_ejection)[0])])
