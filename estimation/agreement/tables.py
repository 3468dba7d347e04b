"""Agreement of several methods and sites at once, from a long table of pairs.

The table has subject, method, estimate and reference, and may have group, recording and site. The
estimate is NaN where a method could not answer. In a result, `note` explains any empty cell.
"""

from typing import Any

import numpy as np
import pandas as pd

from estimation.agreement import accuracy
from estimation.agreement.association import correlation
from estimation.agreement.columns import require_columns, with_labels
from estimation.agreement.limits import usual_limits
from estimation.agreement.pairs import as_numbers, complete_pairs
from estimation.errors import InputError

NO_CHANGE = "no_change"
BREAKDOWNS = ("recording", "subject", "group")
COUNTS = ["subjects", "offered", "pairs"]
FIGURES = [
    "answered_pct",
    "reference_min",
    "reference_max",
    "bias",
    "sd",
    "lower",
    "upper",
    "rmsne_pct",
    "percentage_error_pct",
    "correlation",
]
Row = dict[str, Any]


def league_table(pairs: pd.DataFrame) -> pd.DataFrame:
    """One row for each method and site, the lowest pooled RMSNE first.

    A method can look good by declining the hard pairs. So `no_change_rmsne_pct` scores the baseline on just
    the pairs that the method answered. The baseline's estimates are in the column `no_change`.
    """
    pairs = _tidy(pairs)
    require_columns(pairs, "pairs", ["no_change"])
    pairs["no_change"] = pairs.no_change.where(pairs.estimate.notna())
    rows = [
        {
            "method": method,
            "site": site,
            **_figures(part),
            "subject_mean_rmsne_pct": _subject_mean_rmsne_pct(part),
            "no_change_rmsne_pct": _figures(part.assign(estimate=part.no_change)).get("rmsne_pct"),
        }
        for (method, site), part in pairs.groupby(["method", "site"], sort=False)
    ]
    figures = [*FIGURES, "subject_mean_rmsne_pct", "no_change_rmsne_pct"]
    return _frame(rows, ["method", "site"], figures).sort_values(
        "rmsne_pct", kind="stable", ignore_index=True
    )


def breakdown(pairs: pd.DataFrame, by: str = "subject") -> pd.DataFrame:
    """For each method and site: a row for each recording, subject or group, then three that sum up.

    `kind` is the value of `by`, or "subject_mean", "subject_sd" or "pooled"; `label` names the row.
    """
    if by not in BREAKDOWNS:
        raise InputError(f"Pairs cannot be broken down by {by!r}. Choose one of: {', '.join(BREAKDOWNS)}.")
    rows: list[Row] = []
    for (method, site), part in _tidy(pairs).groupby(["method", "site"], sort=False):
        subjects = _by(part, "subject")
        parts = (subjects if by == "subject" else _by(part, by)).assign(kind=by).to_dict("records")
        block = [*parts, *_over_subjects(subjects), {"kind": "pooled", "label": "Pooled", **_figures(part)}]
        rows += [{"method": method, "site": site, **row} for row in block]
    return _frame(rows, ["method", "site", "kind", "label"], FIGURES)


def _tidy(pairs: pd.DataFrame) -> pd.DataFrame:
    if not pairs.empty:
        require_columns(pairs, "pairs", ("subject", "method", "estimate", "reference"))
        sides = {side: as_numbers(pairs[side], f"{side}s") for side in ("estimate", "reference")}
        pairs = pairs.assign(**sides)[np.isfinite(sides["reference"])]
    if pairs.empty:
        raise InputError("There are no pairs to compare. Add references that were not used to calibrate.")
    return with_labels(pairs, ("subject", "group", "recording", "site", "method"))


def _subject_mean_rmsne_pct(part: pd.DataFrame) -> float:
    errors = part.estimate / part.reference.where(part.reference > 0) - 1
    return 100 * float(np.sqrt((errors[np.isfinite(errors)] ** 2).groupby(part.subject).mean()).mean())


def _by(part: pd.DataFrame, column: str) -> pd.DataFrame:
    sides = part[["subject", "estimate", "reference"]]
    rows = [{"label": label, **_figures(rows)} for label, rows in sides.groupby(part[column], sort=False)]
    return _frame(rows, ["label"], FIGURES)


def _over_subjects(subjects: pd.DataFrame) -> list[Row]:
    figures = subjects[FIGURES]
    gaps = {
        "An SD over subjects needs two of them.": subjects.subjects.sum() < 2,
        "Each figure is over the subjects that have it.": figures.isna().any(axis=None),
    }
    shared = {**subjects[COUNTS].sum(), "note": _note(gaps)}
    return [
        {"kind": "subject_mean", "label": "Mean of subjects", **shared, **figures.mean()},
        {"kind": "subject_sd", "label": "SD of subjects", **shared, **figures.std()},
    ]


def _figures(part: pd.DataFrame) -> Row:
    """The figures that `compare` gives by default, without its tests."""
    if not np.isfinite(part.estimate.to_numpy()).any():
        return {"subjects": 0, "offered": len(part), "pairs": 0, "answered_pct": 0, "note": "No estimates."}
    pairs = complete_pairs(part.estimate, part.reference, part.subject)
    limits, related = usual_limits(pairs), correlation(pairs)
    gaps = {
        "One pair has no SD or limits.": limits.sd is None,
        "Correlation needs three pairs, and both sides to vary.": related is None,
        "Errors in percent need references above zero.": bool((pairs.reference <= 0).any()),
    }
    return {
        "subjects": len(pairs.names),
        "offered": len(part),
        "pairs": len(pairs),
        "answered_pct": 100 * len(pairs) / len(part),
        "reference_min": pairs.reference.min(),
        "reference_max": pairs.reference.max(),
        "bias": limits.bias,
        "sd": limits.sd,
        "lower": limits.lower,
        "upper": limits.upper,
        "rmsne_pct": accuracy.rmsne_pct(pairs),
        "percentage_error_pct": accuracy.percentage_error_pct(limits.sd, pairs),
        "correlation": related.r if related else None,
        "note": _note(gaps),
    }


def _note(gaps: dict[str, bool]) -> str:
    return " ".join(note for note, applies in gaps.items() if applies)


def _frame(rows: list[Row], labels: list[str], figures: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=[*labels, *COUNTS, *figures, "note"])
    return table.astype(dict.fromkeys(figures, float))
