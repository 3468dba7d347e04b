"""The mean time course around events, in which a subject counts once however many events it had."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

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
