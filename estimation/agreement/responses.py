"""Responses to tasks and drugs, from a long table of means.

The table has subject, condition, quantity and value, and may have group and recording. Over a group, every
subject counts once, however many rows it has. In a result, `note` explains any empty cell.
"""

from typing import Any

import numpy as np
import pandas as pd

from estimation.agreement.columns import require_columns, with_labels
from estimation.agreement.pairs import as_numbers
from estimation.arrays import FloatArray
from estimation.errors import InputError
from estimation.experiments.anova import welch_anova
from estimation.experiments.notes import UntestableError
from estimation.experiments.tables import summarise

SUMMARY = {"subjects": int, "mean": float, "sd": float, "low": float, "high": float, "note": str}


def change_from_baseline(means: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """`means`, row for row, with `baseline`, `change`, `change_pct` and `note`.

    The baseline is the value under the condition of that name in the same recording or, in a recording
    that has no such condition, the mean of the subject's others.
    """
    table = _tidy(means, "value", ["condition"])
    at_baseline = table.condition == baseline
    if not at_baseline.any():
        names = ", ".join(map(str, table.condition.unique()))
        raise InputError(f"No condition is called {baseline!r}. Choose the baseline from: {names}.")
    subject = [table.subject, table.quantity]
    recording, values = [*subject, table.recording], table.value.where(at_baseline)
    own = values.groupby(recording, sort=False).transform("mean")
    has_own = at_baseline.groupby(recording, sort=False).transform("any")
    level = own.where(has_own, values.groupby(subject, sort=False).transform("mean"))
    change = table.value - level
    gaps = {
        "No value.": table.value.isna(),
        "No baseline value.": level.isna(),
        "A baseline of zero has no percent change.": level == 0,
    }
    return means.assign(
        baseline=level.to_numpy(),
        change=change.to_numpy(),
        change_pct=(100 * change / level.abs().where(level != 0)).to_numpy(),
        note=np.select(list(gaps.values()), list(gaps), ""),
    )


def group_means(means: pd.DataFrame, column: str = "value") -> pd.DataFrame:
    """For each quantity, group and condition: subjects, mean, sd, and the 95% t interval `low` to `high`.

    `column` may be "change" or "change_pct" of `change_from_baseline`. Conditions keep their order.
    """
    table = _tidy(means, column, ["condition"])
    return _summarise(table, ["quantity", "group", "condition"])


def dose_response(means: pd.DataFrame, column: str = "value") -> pd.DataFrame:
    """As `group_means`, by `drug`, `dose_unit` (optional) and rising `dose`, for rows that have a dose."""
    table = _tidy(means, column, ["drug", "dose"])
    table = with_labels(table.assign(dose=as_numbers(means.dose, "doses")), ["dose_unit"])
    table = table[table.dose.notna() & (table.drug != "")]
    curve = ["quantity", "drug", "dose_unit", "group"]
    summary = _summarise(table, [*curve, "dose"])
    order = np.lexsort((summary.dose, summary.groupby(curve, sort=False).ngroup()))
    return summary.iloc[order].reset_index(drop=True)


def describe_groups(means: pd.DataFrame) -> pd.DataFrame:
    """Mean (SD) by group and in total, with Welch's test between the groups (Hill et al., table 1).

    `kind` is "group" or "total", and the total row holds `p_value`. Subjects without a group count in
    the total alone.
    """
    keys = ["condition", "quantity"]
    rows = []
    for (condition, quantity), part in _tidy(means, "value", ["condition"]).groupby(keys, sort=False):
        named = part[part.group != ""].groupby("group", sort=False)
        groups = {group: _subject_values(members) for group, members in named}
        labels = {"condition": condition, "quantity": quantity}
        rows += [
            {**labels, "kind": "group", "group": name, **_summary(each)} for name, each in groups.items()
        ]
        total = _summary(_subject_values(part))
        p_value, why_not = _welch([values for values in groups.values() if len(values)])
        total |= {"p_value": p_value, "note": f"{total['note']} {why_not}".strip()}
        rows.append({**labels, "kind": "total", "group": "Total", **total})
    types = {"p_value": float, **SUMMARY}
    columns = [*keys, "kind", "group", "subjects", "mean", "sd", "low", "high", "p_value", "note"]
    return pd.DataFrame(rows, columns=columns).astype(types)


def _tidy(means: pd.DataFrame, column: str, labels: list[str]) -> pd.DataFrame:
    """A copy with every label filled in, and `column` as a finite or missing `value`."""
    if means.empty:
        raise InputError("There are no means to summarise. Add periods or infusions to the recordings.")
    require_columns(means, "means", ["subject", *labels, "quantity", column])
    values = as_numbers(means[column], "values")
    table = with_labels(means, ["subject", "group", "recording", "quantity", *labels])
    return table.assign(value=np.where(np.isfinite(values), values, np.nan))


def _summarise(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    cells = dict[tuple[Any, ...], list[float]]()
    subjects = table.groupby([*keys, "subject"], sort=False).value.mean()
    for (*labels, _), value in zip(subjects.index, subjects, strict=True):
        cells.setdefault(tuple(labels), []).extend([] if np.isnan(value) else [value])
    rows = [
        {**dict(zip(keys, labels, strict=True)), **_summary(np.array(values))}
        for labels, values in cells.items()
    ]
    return pd.DataFrame(rows, columns=[*keys, *SUMMARY]).astype(SUMMARY)


def _subject_values(part: pd.DataFrame) -> FloatArray:
    return part.groupby("subject", sort=False).value.mean().dropna().to_numpy()


def _summary(values: FloatArray) -> dict[str, Any]:
    count, mean, sd, _, low, high, note = summarise(values)
    return {"subjects": count, "mean": mean, "sd": sd, "low": low, "high": high, "note": note}


def _welch(groups: list[FloatArray]) -> tuple[float | None, str]:
    """The p value, or why there is none. For two groups, Welch's ANOVA is his t test."""
    if len(groups) < 2:
        return None, "Welch's test needs two groups."
    try:
        return welch_anova(groups).p, ""
    except UntestableError:
        return None, "Welch's test needs two or more differing values in every group."
