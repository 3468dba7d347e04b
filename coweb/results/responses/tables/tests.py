"""The tests of the chosen quantity, in every series."""

from collections.abc import Callable
from math import floor, log10, nan
from typing import Any

import pandas as pd

from coweb.display.tables import Column, Table
from coweb.results.responses.options import RANKS
from coweb.results.responses.results import Responses
from coweb.results.responses.series import series_in
from coweb.results.responses.tables.layout import interval, table_of
from coweb.results.responses.testing import comparison_of, tested_unit, trend_of
from estimation.experiments import Comparison
from estimation.experiments.comparison import EFFECTS
from estimation.experiments.procedures import ACCOUNTS

_DRUG, _NOTE = Column("drug", "Drug"), Column("note", "Note")


def effects(responses: Responses) -> Table | None:
    def rows_of(comparison: Comparison) -> pd.DataFrame:
        names = comparison.effects.index
        found = comparison.effects.assign(
            effect=[EFFECTS[name].capitalize() for name in names],
            test=[ACCOUNTS[comparison.procedures[name]].title for name in names],
            note="",
        )
        return found if len(found) else found.reindex([0]).assign(note=comparison.why)

    columns = [
        _DRUG,
        Column("effect", "Effect"),
        Column("test", "Test"),
        Column("statistic", "Statistic", "", 2),
        Column("df1", "df1", "", 2),
        Column("df2", "df2", "", 2),
        Column.of_p("p", "p"),
        _NOTE,
    ]
    note = "" if responses.options.tests == RANKS else "The statistic is F, which for a t test is t squared."
    return _table(responses, "effects", "overall tests", columns, rows_of, note)


def contrasts(responses: Responses) -> Table | None:
    columns = [_DRUG, Column("condition", "Condition"), Column("versus", "Less"), *_differences(responses)]
    return _table(
        responses,
        "contrasts",
        "each condition against the control",
        columns,
        lambda comparison: comparison.contrasts.assign(versus=comparison.baseline),
        _adjustment(responses),
    )


def group_contrasts(responses: Responses) -> Table | None:
    def rows_of(comparison: Comparison) -> pd.DataFrame:
        values, changes = comparison.group_contrasts, comparison.change_contrasts
        if responses.shown[0].is_relative or responses.options.show == "change_pct":
            # The values are changes already, and alike in the control.
            return (changes if len(changes) else values).assign(of="Change")
        return pd.concat(
            [values.assign(of="Value"), *([changes.assign(of="Change")] if len(changes) else [])]
        )

    columns = [
        _DRUG,
        Column("of", "Of"),
        Column("condition", "Condition"),
        Column("group", "Group"),
        Column("versus", "Less"),
        *_differences(responses),
    ]
    return _table(
        responses, "group_contrasts", "group against group", columns, rows_of, _adjustment(responses)
    )


def trends(responses: Responses) -> Table | None:
    measure, rows = responses.shown[0], list[dict[str, Any]]()
    for series in series_in(responses).values():
        if trend := trend_of(responses, series, measure):
            slope, ed50, why_not = trend.slope, trend.ed50, trend.why_no_ed50
            size = abs(slope.difference)
            rows.append(
                slope._asdict()
                | {"drug": series.drug, "dose_unit": series.dose_unit, "slope": slope.difference}
                | {f"ed50_{name}": getattr(ed50, name, nan) for name in ("dose", "low", "high")}
                | {"note": f"{slope.note} {why_not.text if why_not else ''}".strip()}
                | {"size": min(max(2 - floor(log10(size)), 1), 6) if size > 0 else 1}
            )
    if not rows:
        return None
    unit, decimals = tested_unit(responses, measure).name, max(row["size"] for row in rows)
    columns = [
        _DRUG,
        Column("dose_unit", "Unit of rate"),
        Column("n", "n", "", 0),
        Column("slope", "Slope per unit of rate", unit, decimals),
        *interval("", "Slope", unit, decimals),
        Column.of_p("p", "p"),
        Column("ed50_dose", "ED50", "", 2),
        *interval("ed50_", "ED50", "", 2),
        _NOTE,
    ]
    note = "The slope is the mean of the subjects' own, in all groups together, with a t test."
    return table_of(
        responses, "trends", f"{measure.quantity.title}: trend over doses", columns, pd.DataFrame(rows), note
    )


def _differences(responses: Responses) -> list[Column]:
    unit, decimals, _ = tested_unit(responses, responses.shown[0])
    return [
        Column("n", "n", "", 0),
        Column("difference", "Difference", unit, decimals),
        *interval("", "Difference", unit, decimals),
        Column.of_p("p", "p"),
        Column.of_p("p_adjusted", "Adjusted p"),
        _NOTE,
    ]


def _adjustment(responses: Responses) -> str:
    kind = "Hodges-Lehmann estimates" if responses.options.tests == RANKS else "means"
    return f"Differences are {kind}. Holm's method adjusts p within each set; intervals are not adjusted."


def _table(
    responses: Responses,
    key: str,
    name: str,
    columns: list[Column],
    rows_of: Callable[[Comparison], pd.DataFrame],
    note: str,
) -> Table | None:
    measure, parts, every = responses.shown[0], [], series_in(responses).values()
    # A baseline period alone, beside drugs, is there to serve them.
    for series in [each for each in every if len(each.conditions) > 1] or every:
        if (comparison := comparison_of(responses, series, measure)) and len(rows := rows_of(comparison)):
            parts.append(rows.assign(drug=series.drug))
    if not parts:
        return None
    rows = pd.concat(parts, ignore_index=True)
    return table_of(responses, key, f"{measure.quantity.title}: {name}", columns, rows, *filter(None, [note]))
