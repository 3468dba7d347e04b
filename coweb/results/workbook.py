"""All of a study's tables, each under the name of its sheet."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from coweb.display.tables import Column, Table
from coweb.results.agreement import tables as agreement_tables
from coweb.results.design import factors_of, level_of
from coweb.results.events import tables as events_tables
from coweb.results.events.captions import Captions as EventCaptions
from coweb.results.events.results import Events, events_of
from coweb.results.report.inputs import ReportInputs
from coweb.results.report.report import TOPICS
from coweb.results.report.topics import events as events_topic
from coweb.results.responses import tables as responses_tables
from coweb.results.responses.captions import Captions
from coweb.results.responses.options import EACH_WHOLE, TOGETHER
from coweb.results.responses.results import Responses, responses_of

# Topics of the report that have no tables, or only those of their pages.
_NOTHING_NEW = ("trends", "agreement", "responses", "changes", "events")
_MOST_PAIRS = 5_000  # beat by beat they would be most of the file, and of the wait for it
_TOO_MANY = "Its rows are left out, since there are {:,}. Save it from the agreement page."


def sheets_of(inputs: ReportInputs) -> Iterator[tuple[str, Table]]:
    """The wide table, each visit's responses, each kind of event, the agreement, and the report's rest."""
    visits = _each_visit(inputs)
    if wide := _wide(inputs, visits):
        yield "Wide", wide
    for visit, responses in visits.items():
        for table in responses_tables.tables_of(responses):
            yield f"Responses {table.key} {visit}", _noting(table, Captions(responses).cautions)
    for events in _each_kind(inputs):
        for table in events_tables.tables_of(events, [key for key in events_tables.TABLES if key != "kinds"]):
            yield f"{events.kind.name[:16]} {table.key}", _noting(table, EventCaptions(events).cautions)
    for table in agreement_tables.tables_of(inputs.assessment):
        if len(table) > _MOST_PAIRS:
            table = replace(table, rows=table.rows.head(0), notes=[_TOO_MANY.format(len(table))])
        yield f"Agreement {table.key}", table
    for topic, write in TOPICS.items():
        if topic not in _NOTHING_NEW and (part := write(inputs)):
            for table in (*part.tables, *part.details):
                yield table.key.replace("_", " ").capitalize(), table


def _noting(table: Table, cautions: list[str]) -> Table:
    return replace(table, notes=[*table.notes, *cautions])


def _each_visit(inputs: ReportInputs) -> dict[str, Responses]:
    """By the visit's name, which is empty where a subject's recordings need not be told apart."""
    asked = inputs.responses
    names = {
        key: name for key, name in asked.choices.get("visit", {}).items() if key not in (TOGETHER, EACH_WHOLE)
    }
    found = {"": asked}
    if asked.options.visit in names and len(names) > 1:
        found = {
            name: responses_of(inputs.analyses, replace(asked.options, visit=key), strict=False)
            for key, name in names.items()
        }
    return {name: each for name, each in found.items() if not each.problem}


def _each_kind(inputs: ReportInputs) -> Iterator[Events]:
    """Every bolus and marked event, and whatever else was asked for, in each of its visits."""
    asked = inputs.events

    def events_with(event: str, visit: str = "") -> Events:
        fluid = asked.options.fluid if event == asked.options.event else ""
        options = replace(asked.options, event=event, visit=visit, fluid=fluid)
        return events_of(inputs.analyses, options, with_notes=inputs.for_member, strict=False)

    for mark in asked.kinds:
        if mark.is_deliberate or (mark == asked.kind and events_topic.applies(inputs)):
            visits = [each for each in events_with(mark.key).choices["visit"] if each != TOGETHER]
            yield from (events_with(mark.key, visit) for visit in visits or [""])


def _wide(inputs: ReportInputs, visits: dict[str, Responses]) -> Table | None:
    """A row for each subject in each visit, and a column for each quantity in each condition and dose."""
    columns, parts = dict[tuple[str, str, str], Column](), []
    for visit, responses in visits.items():
        steps = responses.steps.sort_values(["drug", "dose_unit", "dose"], kind="stable")
        doses = [f"{row.drug} {row.dose:g} {row.dose_unit}".strip() for row in steps.itertuples()]
        means = pd.concat([responses.periods.sort_values("place"), steps.assign(condition=doses)])
        means = means.dropna(subset="value")
        for key, measure in responses.measures.items():
            quantity, own = measure.quantity, means[means["quantity"] == key]
            name = quantity.short + (f", {measure.role}" if measure.is_beside else "")
            for condition, rows in own.groupby("condition", sort=False):
                title = f"{name}: {condition}"
                new = Column(f"value_{len(columns)}", title, quantity.unit, quantity.decimals)
                column = columns.setdefault((key, title.casefold(), quantity.unit), new)
                parts.append(rows[["subject", "value"]].assign(visit=visit, column=column.key))
    if not parts:
        return None
    wide = pd.concat(parts).groupby(["subject", "visit", "column"])["value"].mean().unstack().reset_index()
    factors = {f"factor_{place}": name for place, name in enumerate(factors_of(inputs.subjects))}
    people = pd.DataFrame(
        {"subject": each.code, **{key: level_of(each, name) for key, name in factors.items()}}
        for each in inputs.subjects
    )
    labels = [
        Column("subject", "Subject"),
        *(Column(key, name[0].upper() + name[1:]) for key, name in factors.items()),
        *[Column("visit", "Visit")] * any(visits),
    ]
    flow = next(iter(visits.values())).measures["co"].side_title
    notes = [f"Flow is by {flow}. A dose of 0 is the drug's control. A subject's repeats are averaged."]
    title = inputs.titled("Each subject in each condition and at each dose")
    rows = people.merge(wide, on="subject")
    return Table("wide", title, [*labels, *columns.values()], rows, notes, inputs.label)
