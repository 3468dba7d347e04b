"""The tables of responses."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from coweb.exports.tables import Column, Table
from coweb.responses.measures import Measure
from coweb.responses.options import CONTROLS, NONE
from coweb.responses.results import Responses
from coweb.responses.summaries import rows_of, summary
from estimation.agreement import describe_groups
from estimation.species import get_species

_PERIOD = [Column("condition", "Period")]
_STEP = [Column("drug", "Drug"), Column("rate", "Rate"), Column("dose_unit", "Unit of rate")]
_BODY = {"age_years": "Age (years)", "weight_kg": "Weight (kg)", "height_cm": "Height (cm)"}
_ONCE = "Each subject counts once. Intervals are 95% t intervals over subjects."


def _table(
    responses: Responses, key: str, name: str, columns: Sequence[Column], rows: pd.DataFrame, *notes: str
) -> Table:
    if "dose" in rows:  # as text, since doses differ too much in size to share their decimals
        rows = rows.assign(rate=rows["dose"].map("{:g}".format, na_action="ignore"))
    return Table(key, responses.titled(name), columns, rows, [responses.description, *notes], responses.label)


def _baseline_note(responses: Responses, of_steps: bool) -> str:
    if of_steps:
        return f"A rate of 0 is the baseline of the change: {CONTROLS[responses.options.control].lower()}."
    names = responses.periods["condition"][responses.periods["is_baseline"]].unique()
    return f"The baseline of the change: {', '.join(names) or 'none'}."


def _groups(responses: Responses) -> list[Column]:
    return [] if responses.options.by == NONE else [Column("group", responses.options.by.capitalize())]


def _who(responses: Responses) -> list[Column]:
    """Only the columns that tell the rows apart."""
    subject = [Column("subject", "Subject"), *_groups(responses)] if responses.subject_count > 1 else []
    has_several = len(responses.analyses) > responses.subject_count
    return subject + ([Column("recording", "Recording")] if has_several else [])


def _short(measure: Measure) -> str:
    if not measure.is_beside:
        return measure.quantity.short
    return f"{measure.quantity.short}: {measure.role}"


def each_span(responses: Responses, of_steps: bool) -> Table | None:
    means = responses.steps if of_steps else responses.periods
    if means.empty:
        return None
    chosen = responses.shown[0]
    rows = means[means["quantity"] == chosen.key].set_index("span").sort_index()
    rows = rows.join(means.pivot(index="span", columns="quantity", values="value"))
    measures = [
        each
        for key, each in responses.measures.items()
        if each == chosen
        or (rows[key].notna().any() and each.key in (each.quantity.key, f"beside_{chosen.key}"))
    ]
    columns = [
        *_who(responses),
        *(_STEP if of_steps else _PERIOD),
        Column("start_s", "From", "s", 0),
        Column("end_s", "To", "s", 0),
        Column("beats", "Usable beats", "", 0),
        *(Column(each.key, _short(each), each.quantity.unit, each.quantity.decimals) for each in measures),
    ]
    change = f"Change in {chosen.quantity.short}"
    if not chosen.is_relative:
        columns.append(Column("change", change, chosen.quantity.unit, chosen.quantity.decimals))
    columns.append(Column("change_pct", change, "%", 1))
    key, name = ("steps", "infusion step") if of_steps else ("periods", "period")
    return _table(
        responses, key, f"Means for each {name}", columns, rows, _baseline_note(responses, of_steps)
    )


def group_table(responses: Responses, of_steps: bool, place: int) -> Table | None:
    """For the first or the second of the measures on show."""
    if responses.subject_count < 2 or place >= len(responses.shown):
        return None
    measures = responses.with_beside(measure := responses.shown[place])
    rows = rows_of(responses, of_steps, measures)
    if rows["value"].isna().all():
        return None
    rows = summary(rows, of_steps, "value", "change", "change_pct")
    rows = rows.sort_values("quantity", key=lambda keys: keys != measure.key, kind="stable")
    rows["source"] = rows["quantity"].map({each.key: each.role for each in measures})
    unit, decimals = measure.quantity.unit, measure.quantity.decimals
    columns = [
        *([Column("source", "From")] if len(measures) > 1 else []),
        *_groups(responses),
        *(_STEP if of_steps else _PERIOD),
        Column("value_subjects", "Subjects", "", 0),
        Column("value_mean", "Mean", unit, decimals),
        Column("value_sd", "SD", unit, decimals),
        *_interval("value", "Mean", unit, decimals),
    ]
    if not measure.is_relative:
        columns += [
            Column("change_mean", "Change", unit, decimals),
            *_interval("change", "Change", unit, decimals),
        ]
        columns += [Column("change_pct_mean", "Change", "%", 1), *_interval("change_pct", "Change", "%", 1)]
    key = ("doses" if of_steps else "groups") + ("_tpr" if place else "")
    name = f"{measure.quantity.title} over subjects, by {'dose' if of_steps else 'period'}"
    return _table(responses, key, name, columns, rows, _baseline_note(responses, of_steps), _ONCE)


def _interval(column: str, title: str, unit: str, decimals: int) -> list[Column]:
    return [Column(f"{column}_{edge}", f"{title}, {edge}", unit, decimals) for edge in ("low", "high")]


def at_baseline(responses: Responses) -> Table | None:
    """Table 1 of Hill et al."""
    rows = responses.periods[responses.periods["is_baseline"]]
    if responses.subject_count < 2 or rows.empty:
        return None
    subjects = {each.recording.subject.code: each.recording.subject for each in responses.analyses}
    in_grams = all(get_species(each.species).is_rodent for each in subjects.values())
    titles = _BODY | ({"weight_kg": "Weight (g)"} if in_grams else {})
    titles |= {
        key: f"{each.title} ({each.quantity.unit})"
        for key, each in responses.measures.items()
        if not each.is_relative
    }
    people = rows[["subject", "group"]].drop_duplicates()
    bodies = [
        people.assign(quantity=key, value=[getattr(subjects[code], key) for code in people["subject"]])
        for key in _BODY
    ]
    long = (
        pd.concat([*bodies, rows[rows["quantity"].isin(titles)]])
        .astype({"value": float})
        .dropna(subset="value")
    )
    if long.empty:
        return None
    if in_grams:
        long["value"] *= np.where(long["quantity"] == "weight_kg", 1000, 1)
    described = describe_groups(long.assign(condition="baseline")).set_index("quantity")
    # Pressures before flows, as the paper has them.
    keys = sorted(
        (key for key in titles if key in described.index),
        key=lambda key: key in responses.measures and bool(responses.measures[key].side),
    )
    wide, columns = (
        pd.DataFrame({"title": [titles[key] for key in keys]}, keys),
        [Column("title", "Quantity")],
    )
    for number, ((kind, group), part) in enumerate(described.groupby(["kind", "group"])):
        for name, title, decimals in (("subjects", "n", 0), ("mean", "mean", 2), ("sd", "SD", 2)):
            wide[f"{name}_{number}"] = part[name]
            columns.append(
                Column(f"{name}_{number}", f"{'All' if kind == 'total' else group}: {title}", "", decimals)
            )
    notes = []
    if responses.options.by != NONE:
        wide["p_value"] = described["p_value"][described["kind"] == "total"]
        columns.append(Column("p_value", "p", "", 3))
        notes.append(
            "p is from Welch's test between the groups, not adjusted; 0.000 stands for under 0.0005."
        )
    return _table(responses, "baseline", "Subjects at baseline", columns, wide, *notes)


def by_subject(responses: Responses) -> Table | None:
    """A row for each subject and a column for each period, as a repeated-measures ANOVA takes them."""
    rows = rows_of(responses, False, responses.shown[:1])
    if responses.subject_count < 2 or rows.empty:
        return None
    (name, unit, decimals), column = (
        responses.shown_as(responses.shown[0]),
        responses.column_for(responses.shown[0]),
    )
    wide = rows.groupby(["subject", "place"])[column].mean().unstack().add_prefix("period_")
    periods = rows.drop_duplicates("place").sort_values("place")
    columns = [
        Column("subject", "Subject"),
        *_groups(responses),
        *(Column(f"period_{row.place}", row.condition, unit, decimals) for row in periods.itertuples()),
    ]
    people = rows.sort_values("span")[["subject", "group"]].drop_duplicates().join(wide, on="subject")
    return _table(
        responses, "subjects", f"{name} of each subject", columns, people, _baseline_note(responses, False)
    )


def everything(responses: Responses) -> Table:
    """One row for each value, as R and pandas take them."""
    measures, rows = responses.measures, responses.means.sort_values("span", kind="stable")
    rows = rows[rows["quantity"].isin(rows["quantity"][rows["value"].notna()])]
    rows = rows.assign(
        source=rows["quantity"].map({key: each.side_title for key, each in measures.items()}),
        unit=rows["quantity"].map({key: each.quantity.unit for key, each in measures.items()}),
        quantity=rows["quantity"].map({key: each.quantity.short for key, each in measures.items()}),
    )
    columns = [
        Column("subject", "Subject"),
        *_groups(responses),
        Column("recording", "Recording"),
        Column("condition", "Period or step"),
        Column("drug", "Drug"),
        Column("dose", "Rate", "", 3),
        Column("dose_unit", "Unit of rate"),
        Column("start_s", "From", "s", 1),
        Column("end_s", "To", "s", 1),
        Column("beats", "Usable beats", "", 0),
        Column("quantity", "Quantity"),
        Column("source", "From"),
        Column("unit", "Unit"),
        *(Column(key, key.capitalize(), "", 3) for key in ("value", "baseline", "change")),
        Column("change_pct", "Change", "%", 1),
    ]
    return _table(responses, "values", "Every response", columns, rows)


# A builder gives None where its table does not apply.
TABLES: dict[str, Callable[[Responses], Table | None]] = {
    "groups": partial(group_table, of_steps=False, place=0),
    "groups_tpr": partial(group_table, of_steps=False, place=1),
    "baseline": at_baseline,
    "subjects": by_subject,
    "periods": partial(each_span, of_steps=False),
    "doses": partial(group_table, of_steps=True, place=0),
    "doses_tpr": partial(group_table, of_steps=True, place=1),
    "steps": partial(each_span, of_steps=True),
    "values": everything,
}


def tables_of(responses: Responses, keys: Sequence[str] = tuple(TABLES)) -> list[Table]:
    """Those of the named tables that apply. With a `problem` there are none."""
    tables = [] if responses.problem else [TABLES[key](responses) for key in keys if key in TABLES]
    return [table for table in tables if table is not None]
