"""The league of methods, as tables."""

import pandas as pd

from coweb.display.tables import Column, Table
from coweb.results.agreement.assessment import Assessment
from coweb.results.agreement.captions import Captions
from coweb.results.agreement.scope import UNSTATED_SITE
from coweb.results.agreement.tables.columns import (
    ANSWERED,
    ERRORS,
    PAIRS,
    USUAL_LIMITS,
    gaps_in,
    limit_columns,
)
from coweb.results.estimates import own_scale_caution
from estimation.agreement import NO_CHANGE
from estimation.methods import METHODS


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
        PAIRS,
        ANSWERED,
        ERRORS[0],
        Column("no_change_rmsne_pct", "RMSNE of no change", "%", 1),
        Column("subject_mean_rmsne_pct", "Mean of subjects' RMSNE", "%", 1),
        *limit_columns(assessment),
        *ERRORS[1:],
    ]
    notes = [
        "The lowest RMSNE comes first. Beside each stands the RMSNE of no change on the same pairs.",
        USUAL_LIMITS,
        *(
            own_scale_caution(METHODS[name])
            for name in scope.methods
            if name in scope.on_own_scale & {*rows["method"]}
        ),
        *gaps_in(rows),
        *([f"Not calibrated, or with no pairs left: {'; '.join(absent)}."] if absent else []),
    ]
    return Captions(assessment).table(
        "league", "League table of methods", columns, rows, notes, of_all_methods=True
    )


def ranking_by_site(assessment: Assessment) -> Table | None:
    """Table 2 of Parlikar et al. 2007."""
    if not assessment.scope.has_several_sites:
        return None
    long = _league_rows(assessment)
    rows, columns = long[["method", "title", "is_total"]].drop_duplicates(), [Column("title", "Method")]
    figures = {"rmsne_pct": "pooled RMSNE", "subject_mean_rmsne_pct": "mean of subjects' RMSNE"}
    sites = dict.fromkeys(title for _, title in assessment.scope.sites.values() if title in set(long["site"]))
    for number, site in enumerate(sites, start=1):
        part = long[long["site"] == site]
        names = {key: f"{key}_{number}" for key in figures}
        rows = rows.merge(part[["title", *names]].rename(columns=names), how="left")
        columns += [Column(names[key], f"{site}: {title}", "%", 1) for key, title in figures.items()]
    return Captions(assessment).table(
        "league_sites", "RMSNE by method and site", columns, rows, of_all_methods=True
    )
