"""The numbers behind the plot of the time course."""

import pandas as pd

from coweb.display.tables import Column, Table
from coweb.results.events.captions import Captions
from coweb.results.events.figures import shown_as
from coweb.results.events.results import Events
from coweb.results.events.summaries import courses_of
from coweb.results.events.tables.layout import naming, table

_TIME = Column("time_s", "Time from the event", "s", 1)
_OF_A_MEAN = {"mean": "mean", "sd": "SD", "low": "95% CI low", "high": "95% CI high"}


def of_groups(events: Events) -> Table:
    parts, columns, captions = [], [Column("group", "Group"), _TIME], Captions(events)
    for quantity, course in courses_of(events).items():
        parts.append(course.groups.set_index(["group", "time_s"]).add_prefix(f"{quantity.key}_"))
        name, unit, decimals = shown_as(events, quantity)
        columns.append(Column(f"{quantity.key}_n", f"{quantity.short}: subjects", "", 0))
        columns += [
            Column(f"{quantity.key}_{key}", f"{name}: {title}", unit, decimals)
            for key, title in _OF_A_MEAN.items()
        ]
    rows = pd.concat(parts, axis=1).reset_index()
    rows["group"] = rows["group"].map(captions.group)
    title = f"Mean course around “{events.kind.name}”"
    return table(events, "course", title, columns, rows, captions.windows, _source(events))


def of_events(events: Events) -> Table:
    named, courses = naming(events), events.found.courses.set_index(["number", "time_s"])
    shown = list(courses_of(events))
    parts = {each.key: courses[events.column_for(each)][courses["quantity"] == each.key] for each in shown}
    rows = pd.DataFrame(parts).reset_index().join(events.rows[[each.key for each in named]], on="number")
    columns = [*named, _TIME, *(Column(each.key, *shown_as(events, each)) for each in shown)]
    title = f"Course around each “{events.kind.name}”"
    return table(events, "event_courses", title, columns, rows, Captions(events).windows, _source(events))


def _source(events: Events) -> str:
    return f"Flow is from: {Captions(events).source}." * events.is_flow
