"""Whether the results that a request asks for are current. Pages, files and the API all ask here."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any
from uuid import UUID

from django.http import HttpRequest

from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Study
from coweb.results.out_of_date import Standing, reasons_in, standings_in


@dataclass(frozen=True)
class OutOfDate:
    scope: Study | Recording
    standings: dict[UUID, Standing]

    @cached_property
    def reasons(self) -> list[str]:
        return reasons_in(self.scope, self.standings)


def out_of_date(request: HttpRequest) -> OutOfDate:
    """For the recording or the study whose record the view fetched. It is worked out once for a request.

    A view that takes long asks before it reads results, since a job may renew them in the meantime.
    """
    held: Any = request
    if not hasattr(held, "out_of_date"):
        row = getattr(held.fetched, "analysis", held.fetched)
        scope = row if isinstance(row, Recording) else getattr(row, "recording", None) or row.study
        held.out_of_date = OutOfDate(scope, standings_in(scope))
    return held.out_of_date
