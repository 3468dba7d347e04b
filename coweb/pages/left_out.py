"""Whatever gives a study's results says which subjects are left out of them."""

from dataclasses import replace
from typing import Any

from django.http import HttpRequest

from coweb.display.tables import Table
from coweb.records.studies.models import Study
from coweb.results.design import left_out_notes


def subjects_left_out(request: HttpRequest) -> list[str]:
    """For the record that the view fetched. A recording's own results leave no one out."""
    held: Any = request
    return left_out_notes(held.fetched) if isinstance(held.fetched, Study) else []


def noting_left_out(request: HttpRequest, table: Table) -> Table:
    return replace(table, notes=[*table.notes, *subjects_left_out(request)])
