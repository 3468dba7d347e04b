"""The design of an experiment: one value for each subject in each condition, and the subjects' groups."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from estimation.arrays import BoolArray, FloatArray, IntArray
from estimation.errors import InputError


@dataclass(frozen=True)
class Design:
    values: FloatArray  # subjects by conditions; NaN in a missing cell
    subjects: list[Any]
    conditions: list[Any]
    groups: list[Any]
    group: IntArray  # each subject's place in `groups`, or -1
    has_repeats: bool  # whether some cell is the mean of several rows

    @property
    def present(self) -> BoolArray:
        return ~np.isnan(self.values)

    @property
    def is_within_subjects(self) -> bool:
        """Whether any subject was measured in more than one condition."""
        return bool((self.present.sum(axis=1) > 1).any())

    @property
    def has_groups(self) -> bool:
        return len(self.groups) > 1

    @property
    def membership(self) -> BoolArray:
        """Subjects by groups. Without groups to compare, everyone is in one."""
        if not self.has_groups:
            return np.ones((len(self.subjects), 1), dtype=bool)
        return self.group[:, None] == np.arange(len(self.groups))

    def only(self, subjects: BoolArray, conditions: Sequence[int]) -> "Design":
        """These conditions in this order, and those of these subjects and their groups that have a value."""
        rows = np.flatnonzero(subjects & self.present[:, conditions].any(axis=1))
        group = self.group[rows]
        kept = np.unique(group[group >= 0])
        return replace(
            self,
            values=self.values[rows][:, conditions],
            subjects=[self.subjects[row] for row in rows],
            conditions=[self.conditions[column] for column in conditions],
            groups=[self.groups[place] for place in kept],
            group=np.where(group >= 0, np.searchsorted(kept, group), -1),
        )


def read_design(table: pd.DataFrame, condition: str = "condition", value: str = "value") -> Design:
    """The design of a long table. A subject's repeated rows in a condition are averaged.

    Conditions and groups keep their order of appearance, or that of their categories.
    """
    require_columns(table, "subject", condition, value)
    if table.empty:
        raise InputError(f"The table has no rows. Give a row for each subject and {condition}.")
    numbers = finite_numbers(table[value], value)
    (row, subjects), (column, conditions) = _levels(table["subject"]), _levels(table[condition])
    for name, codes in (("subject", row), (condition, column)):
        if (codes < 0).any():
            raise InputError(f"Some rows have no {name}. Fill it in, or leave those rows out.")
    shape, known = (len(subjects), len(conditions)), ~np.isnan(numbers)
    cell = (row * shape[1] + column)[known]
    counts = np.bincount(cell, minlength=shape[0] * shape[1])
    sums = np.bincount(cell, numbers[known], minlength=len(counts))
    means = (sums / np.where(counts > 0, counts, np.nan)).reshape(shape)
    group, groups = _groups(table, row, subjects)
    design = Design(means, subjects, conditions, groups, group, bool((counts > 1).any()))
    return design.only(np.ones(shape[0], dtype=bool), range(shape[1]))


def require_columns(table: pd.DataFrame, *columns: str) -> None:
    if absent := [name for name in columns if name not in table]:
        raise InputError(f"The table has no column {' or '.join(absent)}. It needs: {', '.join(columns)}.")


def finite_numbers(column: pd.Series, name: str) -> FloatArray:
    """The column as floats, with NaN for whatever is missing or infinite."""
    try:
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"“{name}” must hold numbers. Leave a missing one empty.") from error
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _levels(labels: pd.Series) -> tuple[IntArray, list[Any]]:
    """Each row's place among the distinct labels, or -1 where it has none."""
    is_ordered = isinstance(labels.dtype, pd.CategoricalDtype)
    codes, names = pd.factorize(labels.mask(labels.isin([""])), sort=is_ordered)
    return codes, names.tolist()


def _groups(table: pd.DataFrame, row: IntArray, subjects: list[Any]) -> tuple[IntArray, list[Any]]:
    group = np.full(len(subjects), -1)
    if "group" not in table:
        return group, []
    codes, groups = _levels(table["group"])
    np.maximum.at(group, row, codes)
    if (torn := row[(codes >= 0) & (codes != group[row])]).size:
        raise InputError(
            f"Subject “{subjects[torn[0]]}” is in more than one group. Give different subjects different "
            "names, or make a treatment that one subject had in turn a condition."
        )
    return group, groups
