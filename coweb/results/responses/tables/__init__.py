"""The tables of responses."""

from collections.abc import Callable, Sequence
from functools import partial

from coweb.display.tables import Table
from coweb.results.responses.results import Responses
from coweb.results.responses.tables.baseline import at_baseline
from coweb.results.responses.tables.spans import each_span, everything
from coweb.results.responses.tables.subjects import by_subject, group_table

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
