"""A group's mean change, from the changes of its subjects."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from estimation.calibration.cautions import Caution
from estimation.calibration.changes import Change, Verdict, percent
from estimation.errors import InputError


@dataclass(frozen=True)
class GroupChange:
    """The geometric mean change in percent, with its 95% interval."""

    subjects: int
    pct: float
    low_pct: float
    high_pct: float
    verdict: Verdict
    cautions: dict[Caution, int]  # in how many subjects, the commonest first
    verdicts: dict[Verdict, int]  # of the subjects
    # The interval from the error that subjects share, alone. No number of subjects narrows it.
    shared_low_pct: float
    shared_high_pct: float


def subject_change(changes: Sequence[Change]) -> Change:
    """The geometric mean of one subject's repeats. Their errors are alike, so they narrow nothing."""
    names = ("pct", "low_pct", "high_pct", "shared_low_pct", "shared_high_pct")
    means: dict[str, Any] = {name: mean_pct([getattr(each, name) for each in changes]) for name in names}
    cautions = tuple(dict.fromkeys(caution for each in changes for caution in each.cautions))
    verdict = Verdict.of(means["low_pct"], means["high_pct"])
    return replace(changes[0], verdict=verdict, cautions=cautions, **means)


def mean_pct(changes_pct: Sequence[float]) -> float:
    """The geometric mean of changes in percent."""
    return percent(float(np.mean(np.log1p(np.array(changes_pct) / 100))))


def group_change(changes: Sequence[Change]) -> GroupChange:
    """The mean of one change for each subject, all in one quantity by one method.

    The interval has three parts. The spread between subjects (by Student's t) and each subject's own error
    shrink with their number. The error that they share does not.
    """
    if not changes:
        raise InputError("There is no change to average. Choose subjects with beats in both stretches.")
    if len({(each.quantity, each.method) for each in changes}) > 1:
        raise InputError("The changes differ in quantity or method. Average one kind at a time.")
    count = len(changes)
    logs = np.log1p(
        np.array([(c.pct, c.low_pct, c.high_pct, c.shared_low_pct, c.shared_high_pct) for c in changes]) / 100
    )
    mean = logs[:, 0].mean()
    whole, shared = np.abs(logs[:, 1:3] - logs[:, :1]), np.abs(logs[:, 3:] - logs[:, :1])  # below, above
    own_squared = np.maximum(whole**2 - shared**2, 0).mean(axis=0) / count
    spread = stdtrit(count - 1, 0.975) * logs[:, 0].std(ddof=1) / np.sqrt(count) if count > 1 else 0.0
    shared_below, shared_above = shared.mean(axis=0)
    below, above = np.sqrt(shared.mean(axis=0) ** 2 + own_squared + spread**2)
    low_pct, high_pct = percent(mean - below), percent(mean + above)
    return GroupChange(
        subjects=count,
        pct=percent(mean),
        low_pct=low_pct,
        high_pct=high_pct,
        verdict=Verdict.of(low_pct, high_pct),
        cautions=dict(Counter(caution for each in changes for caution in each.cautions).most_common()),
        verdicts={verdict: sum(each.verdict == verdict for each in changes) for verdict in Verdict},
        shared_low_pct=percent(mean - shared_below),
        shared_high_pct=percent(mean + shared_above),
    )
