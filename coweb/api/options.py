"""What agreement and responses share: options as a page's address holds them, for a recording or a study."""

from dataclasses import dataclass, fields, replace
from typing import Annotated, Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest
from pydantic import create_model

from coweb.api.channel import analyses_on
from coweb.api.errors import RefusalError
from coweb.api.schemas import QuerySchema
from coweb.display.tables import Table
from coweb.pages.out_of_date import out_of_date
from coweb.records.analyses.current import analyses_in
from coweb.records.analyses.models import Analysis
from coweb.records.recordings.models import Recording
from coweb.records.sharing.access import get_readable
from coweb.records.studies.models import Study
from coweb.results.agreement.left_out import LeftOut


def query_for(options: Any, **described: Any) -> Any:
    """A parameter for each field of the dataclass, with its type and default. Each may have a `Field`."""
    parameters: dict[str, Any] = {
        each.name: (Annotated[each.type, described.get(each.name)], each.default) for each in fields(options)
    }
    return create_model("Options", __base__=QuerySchema, **parameters)


def options_in(query: QuerySchema, options: Any) -> Any:
    return options(**{each.name: getattr(query, each.name) for each in fields(options)})


def chosen_table(tables: list[Table], name: str, cautions: list[str], left_out: list[LeftOut]) -> Table:
    """With what its page says above it, since a script sees nothing else."""
    if not tables:
        raise RefusalError(409, f"The table “{name}” does not apply to these recordings and options.")
    gaps = [f"Left out: {each.analysis.recording}. {each.reason}." for each in left_out]
    return replace(tables[0], notes=[*tables[0].notes, *cautions, *gaps])


@dataclass(frozen=True)
class InScope:
    model: type[Recording] | type[Study]
    many: str

    @property
    def name(self) -> str:
        return self.model.__name__.lower()

    def fetch(self, request: HttpRequest, pk: UUID) -> tuple[Study, QuerySet[Analysis]]:
        row: Any = get_readable(request, self.model, pk)
        out_of_date(request)
        if isinstance(row, Study):
            return row, analyses_in(row)
        return row.study, analyses_in(row.study).filter(pk__in=[each.pk for each in analyses_on(row, None)])


SCOPES = (InScope(Recording, "recordings"), InScope(Study, "studies"))
