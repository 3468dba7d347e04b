"""Means over the events of many subjects, in which a subject counts once however many events it had."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.calibration.changes import Change, Verdict, percent
from estimation.calibration.group import GroupChange, group_change
from estimation.experiments.design import read_design
from estimation.experiments.tables import describe


@dataclass(frozen=True, eq=False)
class MeanCourse:
    groups: pd.DataFrame  # group, time_s, n, mean, sd, sem, low, high, note
    subjects: pd.DataFrame  # subject, group, time_s, value: the mean of the subject's events


def mean_course(courses: pd.DataFrame, column: str = "change") -> MeanCourse:
    """The mean of `column` in each bin by group, with its 95% t interval over subjects.

    `courses` holds the events' `course` tables one after another, with subject and perhaps group.
    """
    design = read_design(courses, "time_s", column)
    design = design.only(np.ones(len(design.subjects), dtype=bool), np.argsort(design.conditions).tolist())
    names = [*design.groups, ""]  # -1 is no group
    rows = [
        (subject, names[group], time_s, value)
        for subject, group, values in zip(design.subjects, design.group, design.values, strict=True)
        for time_s, value in zip(design.conditions, values, strict=True)
    ]
    subjects = pd.DataFrame(rows, columns=["subject", "group", "time_s", "value"])
    return MeanCourse(describe(design).rename(columns={"condition": "time_s"}), subjects)


def mean_figures(events: pd.DataFrame, figures: Sequence[str]) -> pd.DataFrame:
    """By group and figure: n, mean, sd, sem, low and high. `events` has subject, group and the figures."""
    long = events.melt(["subject", "group"], list(figures), "condition", "figure")
    return describe(read_design(long, value="figure")).set_index(["group", "condition"])


def mean_change(by_subject: Iterable[Sequence[Change]]) -> GroupChange:
    """A group's change in an estimate of flow, from each subject's changes."""
    return group_change([_as_one(changes) for changes in by_subject])


def _as_one(changes: Sequence[Change]) -> Change:
    """The geometric mean. The model errs alike at each of a subject's events, so repeats narrow nothing."""
    names = ("pct", "low_pct", "high_pct", "shared_low_pct", "shared_high_pct")
    logs = np.log1p(np.array([[getattr(each, name) for name in names] for each in changes]) / 100)
    pct, low, high, shared_low, shared_high = map(percent, logs.mean(axis=0))
    return replace(
        changes[0],
        pct=pct,
        low_pct=low,
        high_pct=high,
        verdict=Verdict.of(low, high),
        cautions=tuple(dict.fromkeys(caution for each in changes for caution in each.cautions)),
        shared_low_pct=shared_low,
        shared_high_pct=shared_high,
    )
