"""The tables beside the overall test: descriptives, conditions against the control, and group against group.

In each, `note` explains any empty cell.
"""

from itertools import combinations
from math import nan, sqrt
from typing import Any

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray
from estimation.experiments.design import Design
from estimation.experiments.ranks import rank_sum, signed_rank
from estimation.experiments.student import Difference, half_width, holm, one_sample_t, welch_t


def known(values: FloatArray) -> FloatArray:
    return values[~np.isnan(values)]


def describe(design: Design) -> pd.DataFrame:
    """For each group and condition: n, mean, sd, sem and the 95% t interval. No group is group ""."""
    names = {**dict(enumerate(design.groups)), -1: ""}
    rows = [
        (name, condition, *summarise(known(column)))
        for place, name in names.items()
        if place in design.group
        for condition, column in zip(design.conditions, design.values[design.group == place].T, strict=True)
    ]
    return pd.DataFrame(rows, columns=["group", "condition", "n", "mean", "sd", "sem", "low", "high", "note"])


def against_control(design: Design, control: int, ranks: bool) -> pd.DataFrame:
    """Each other condition less the control, in all subjects that have both."""
    paired, independent = (signed_rank, rank_sum) if ranks else (one_sample_t, welch_t)
    reference, is_paired = design.values[:, control], design.is_within_subjects
    rows = {
        (condition,): paired(known(column - reference), design.values)
        if is_paired
        else independent(known(column), known(reference), design.values)
        for place, (condition, column) in enumerate(zip(design.conditions, design.values.T, strict=True))
        if place != control
    }
    return _family(rows, ["condition"])


def between_groups(design: Design, ranks: bool, change_from: int | None = None) -> pd.DataFrame:
    """Each later `group` less each earlier one (`versus`), at each condition or in the change from one."""
    test = rank_sum if ranks else welch_t
    values = design.values if change_from is None else design.values - design.values[:, [change_from]]
    rows = {
        (condition, design.groups[later], design.groups[earlier]): test(
            known(column[design.group == later]), known(column[design.group == earlier]), design.values
        )
        for place, (condition, column) in enumerate(zip(design.conditions, values.T, strict=True))
        if place != change_from
        for earlier, later in combinations(range(len(design.groups)), 2)
    }
    return _family(rows, ["condition", "group", "versus"])


def _family(rows: dict[Any, Difference], keys: list[str]) -> pd.DataFrame:
    """Tests that are adjusted together."""
    table = pd.DataFrame([(*key, *row) for key, row in rows.items()], columns=[*keys, *Difference._fields])
    table.insert(table.columns.get_loc("p") + 1, "p_adjusted", holm(table["p"].to_numpy(dtype=float)))
    return table


def summarise(values: FloatArray) -> tuple[int, float, float, float, float, float, str]:
    """Their n, mean, SD, SEM and 95% t interval, with a note on whatever is NaN."""
    n = len(values)
    if n == 0:
        return 0, nan, nan, nan, nan, nan, "No subject has a value."
    mean = float(values.mean())
    if n == 1:
        return 1, mean, nan, nan, nan, nan, "One subject has no SD or interval."
    sd = float(values.std(ddof=1))
    half = half_width(sd / sqrt(n), n - 1)
    return n, mean, sd, sd / sqrt(n), mean - half, mean + half, ""
