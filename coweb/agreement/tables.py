"""The tables of an assessment."""

from collections.abc import Callable, Sequence

import pandas as pd

from coweb.agreement import plotted
from coweb.agreement.assessment import Assessment
from coweb.agreement.league import paired
from coweb.agreement.pairing import joined
from coweb.agreement.scope import UNSTATED_SITE
from coweb.exports.tables import Column, Table
from estimation.agreement import NO_CHANGE, breakdown, compare

_PAIRS = Column("pairs", "Pairs", "", 0)
_ANSWERED = Column("answered_pct", "Answered", "%", 0)
_ERRORS = [
    Column("rmsne_pct", "RMSNE", "%", 1),
    Column("percentage_error_pct", "Percentage error", "%", 1),
    Column("correlation", "r", "", 2),
]
_USUAL_LIMITS = "Limits are absolute, and for repeated measures where subjects repeat."
_SUMMARY_KINDS = ["subject_mean", "subject_sd", "pooled"]
_VALVE_ERRORS = {"end_diastole_error_ms": "End-diastole error", "end_systole_error_ms": "End-systole error"}


def statistics(assessment: Assessment) -> Table:
    unit, decimals = assessment.quantity.unit, assessment.quantity.decimals
    rows = assessment.agreement.table(unit)
    rows = pd.concat([rows, _baseline_rows(assessment), _trending_rows(assessment)], ignore_index=True)
    by_unit = {"%": 1, "°": 1, "": 3, assessment.quantity.unit: decimals}
    rows["decimals"] = rows["unit"].map(lambda text: by_unit.get(text, 1))
    rows.loc[rows["figure"].str.fullmatch("Pairs|Subjects|Changes.*"), "decimals"] = 0
    columns = [
        Column("figure", "Figure"),
        Column("value", "Value", "", 3),
        Column("low", "95% interval from", "", 3),
        Column("high", "to", "", 3),
        Column("unit", "Unit"),
        Column("remark", "Remark"),
    ]
    notes = [*assessment.agreement.notes, *assessment.trending_notes]
    return assessment.table("statistics", "Statistics of agreement", columns, rows, notes)


def _baseline_rows(assessment: Assessment) -> pd.DataFrame:
    if assessment.no_change_rmsne_pct is None:
        return _rows([])
    pairs = assessment.pairs
    baseline = compare(assessment.no_change, pairs.reference, pairs.subject)
    remark = assessment.baseline_rule
    return _rows(
        [
            ("RMSNE of no change", baseline.rmsne_pct, "%", remark),
            ("Percentage error of no change", baseline.percentage_error_pct, "% of the mean reference", ""),
        ]
    )


def _trending_rows(assessment: Assessment) -> pd.DataFrame:
    quadrant, polar = assessment.trending.four_quadrant, assessment.trending.polar
    if not assessment.trending.changes:
        return _rows([])
    return _rows(
        [
            ("Changes in the four-quadrant plot", quadrant.kept, "", quadrant.rule),
            ("Four-quadrant concordance", quadrant.concordance_pct, "%", "Over 92% counts as good"),
            ("Changes in the polar plot", polar.kept, "", polar.rule),
            ("Angular bias", polar.bias_deg, "°", ""),
            ("Lower radial limit", polar.lower_deg, "°", ""),
            ("Upper radial limit", polar.upper_deg, "°", ""),
            ("Polar concordance", polar.concordance_pct, "%", "Within ±30°"),
        ]
    )


def _rows(figures: Sequence[tuple[str, float | None, str, str]]) -> pd.DataFrame:
    rows = pd.DataFrame(figures, columns=["figure", "value", "unit", "remark"])
    return rows.astype({"value": float}).dropna(subset="value")


def _in_unit(assessment: Assessment, **titles: str) -> list[Column]:
    quantity = assessment.quantity
    return [Column(key, title, quantity.unit, quantity.decimals) for key, title in titles.items()]


def _limits(assessment: Assessment) -> list[Column]:
    return _in_unit(assessment, bias="Bias", sd="SD", lower="Lower limit", upper="Upper limit")


def _gaps(rows: pd.DataFrame) -> list[str]:
    """The rows' notes, each sentence once."""
    sentences = (
        sentence for note in rows["note"].dropna() for sentence in note.replace(". ", ".\n").splitlines()
    )
    return list(dict.fromkeys(sentences))


def _broken_down(pairs: pd.DataFrame, by: str) -> pd.DataFrame:
    rows = breakdown(pairs.assign(method=""), by)
    # These rows repeat the totals, which would read as the mean or SD of the counts.
    rows["pairs"] = rows["pairs"].mask(rows["kind"].isin(_SUMMARY_KINDS[:2]))
    is_spare = rows["kind"].isin(_SUMMARY_KINDS[:2]) & (pairs["subject"].nunique() < 2)
    return rows.assign(is_total=rows["kind"].isin(_SUMMARY_KINDS))[~is_spare]


def by_part(assessment: Assessment) -> Table:
    by = assessment.options.by
    rows = _broken_down(assessment.pairs.assign(site=""), by).replace({"label": {"": "No group"}})
    columns = [
        Column("label", by.capitalize()),
        _PAIRS,
        _ANSWERED,
        *_in_unit(assessment, reference_min="Least reference", reference_max="Greatest reference"),
        *_limits(assessment),
        *_ERRORS,
    ]
    return assessment.table("breakdown", f"Agreement by {by}", columns, rows, [_USUAL_LIMITS, *_gaps(rows)])


def by_site(assessment: Assessment) -> Table | None:
    """Table 1 of Parlikar et al. 2007."""
    scope = assessment.scope
    if not scope.has_several_sites:
        return None
    parts = list(paired(assessment.pairer, scope.analyses, assessment.options.method))
    long = _broken_down(joined(scope, parts), "subject")
    rows = long[["kind", "label", "is_total"]].drop_duplicates().sort_values("is_total", kind="stable")
    columns = [Column("label", "Subject")]
    for number, (site, part) in enumerate(long.groupby("site", sort=False), start=1):
        names = {"pairs": f"pairs_{number}", "rmsne_pct": f"rmsne_pct_{number}"}
        rows = rows.merge(part[["kind", "label", *names]].rename(columns=names), how="left")
        columns += [
            Column(names["pairs"], f"{site}: pairs", "", 0),
            Column(names["rmsne_pct"], f"{site}: RMSNE", "%", 1),
        ]
    return assessment.table("sites", "RMSNE by subject and site", columns, rows)


def valve_model(assessment: Assessment) -> Table | None:
    """Table 1 of Valsecchi et al. 2007."""
    if not assessment.compares_valve_model:
        return None
    pairs = assessment.pairs.dropna(subset="estimate").assign(
        bias=lambda rows: rows.estimate - rows.reference
    )
    figures = {
        "pairs": ("bias", "count"),
        "reference_min": ("reference", "min"),
        "reference_max": ("reference", "max"),
        "rao_mmhg_s_l": ("rao_mmhg_s_l", "mean"),
        "calibrated_rao_mmhg_s_l": ("calibrated_rao_mmhg_s_l", "mean"),
        "bias": ("bias", "mean"),
        "sd": ("bias", "std"),
    }
    columns = [
        Column("subject", "Subject"),
        _PAIRS,
        *_in_unit(assessment, reference_min="Least reference", reference_max="Greatest reference"),
        Column("rao_mmhg_s_l", "Rao in the model", "mmHg·s/L", 1),
        *(
            [Column("calibrated_rao_mmhg_s_l", "Rao, calibrated", "mmHg·s/L", 1)]
            if assessment.schemes
            else []
        ),
        *_in_unit(assessment, bias="Difference", sd="SD of difference"),
    ]
    for key, title in _VALVE_ERRORS.items():
        figures |= {key: (key, "mean"), f"sd_{key}": (key, "std")}
        columns += [Column(key, title, "ms", 1), Column(f"sd_{key}", f"SD of {title.lower()}", "ms", 1)]
    subjects = pairs.groupby("subject", sort=False).agg(**figures)
    over_subjects = (
        subjects.drop(columns="pairs").agg(["mean", "std"]).set_axis(["Mean of subjects", "SD of subjects"])
    )
    pooled = pairs.assign(subject="Pooled").groupby("subject").agg(**figures)
    totals = pd.concat([over_subjects, pooled] if len(subjects) > 1 else [pooled]).assign(is_total=True)
    rows = pd.concat([subjects.assign(is_total=False), totals]).reset_index(names="subject")
    notes = [
        "A timing error is the time in aortic pressure minus the time in the valve model.",
        "The model's Rao rests on uncalibrated flow; the calibrated Rao is that over the calibration factor.",
    ]
    return assessment.table("valve", "The valve model by subject", columns, rows, notes)


def _league_rows(assessment: Assessment) -> pd.DataFrame:
    rows, scope = assessment.league, assessment.scope
    titles = ["No change" if name == NO_CHANGE else scope.title(name) for name in rows["method"]]
    return rows.assign(title=titles, is_total=rows["method"] == NO_CHANGE)


def ranking(assessment: Assessment) -> Table:
    rows, scope = _league_rows(assessment), assessment.scope
    absent = [
        scope.title(name)
        for name in scope.methods
        if name not in {*rows["method"], assessment.options.reference}
    ]
    columns = [
        Column("title", "Method"),
        *([Column("site", "Site")] if set(scope.sites.values()) != {UNSTATED_SITE} else []),
        *([Column("scheme", "Calibration")] if rows["scheme"].any() else []),
        Column("subjects", "Subjects", "", 0),
        _PAIRS,
        _ANSWERED,
        _ERRORS[0],
        Column("no_change_rmsne_pct", "RMSNE of no change", "%", 1),
        Column("subject_mean_rmsne_pct", "Mean of subjects' RMSNE", "%", 1),
        *_limits(assessment),
        *_ERRORS[1:],
    ]
    notes = [
        "The lowest RMSNE comes first. Beside each stands the RMSNE of no change on the same pairs.",
        _USUAL_LIMITS,
        *_gaps(rows),
        *([f"Not calibrated, or with no pairs left: {'; '.join(absent)}."] if absent else []),
    ]
    return assessment.table("league", "League table of methods", columns, rows, notes, of_all_methods=True)


def ranking_by_site(assessment: Assessment) -> Table | None:
    """Table 2 of Parlikar et al. 2007."""
    if not assessment.scope.has_several_sites:
        return None
    long = _league_rows(assessment)
    rows, columns = long[["title", "is_total"]].drop_duplicates(), [Column("title", "Method")]
    figures = {"rmsne_pct": "pooled RMSNE", "subject_mean_rmsne_pct": "mean of subjects' RMSNE"}
    sites = dict.fromkeys(title for _, title in assessment.scope.sites.values() if title in set(long["site"]))
    for number, site in enumerate(sites, start=1):
        part = long[long["site"] == site]
        names = {key: f"{key}_{number}" for key in figures}
        rows = rows.merge(part[["title", *names]].rename(columns=names), how="left")
        columns += [Column(names[key], f"{site}: {title}", "%", 1) for key, title in figures.items()]
    return assessment.table("league_sites", "RMSNE by method and site", columns, rows, of_all_methods=True)


# A builder gives None where its table does not apply.
TABLES: dict[str, Callable[[Assessment], Table | None]] = {
    "statistics": statistics,
    "breakdown": by_part,
    "sites": by_site,
    "valve": valve_model,
    "league": ranking,
    "league_sites": ranking_by_site,
    "pairs": plotted.pairs,
    "changes": plotted.changes,
    "cumulative": plotted.cumulative,
}


def tables_of(assessment: Assessment, keys: Sequence[str] = tuple(TABLES)) -> list[Table]:
    """Those of the named tables that apply. Without pairs there are none."""
    tables = [] if assessment.problem else [TABLES[key](assessment) for key in keys if key in TABLES]
    return [table for table in tables if table is not None]
