"""What agreement and responses share: options as a page's address holds them, for a recording or a study."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest
from pydantic import Field, create_model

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
from coweb.results.declarations import TableKind, declared


def query_for(options: Any) -> Any:
    """A query with a parameter for each declared option."""
    parameters: dict[str, Any] = {
        name: (kind, Field(default, description=option.description, ge=option.minimum))
        for name, (kind, default, option) in declared(options).items()
    }
    return create_model("Options", __base__=QuerySchema, **parameters)


def options_in(query: QuerySchema, options: Any) -> Any:
    return options(**{each.name: getattr(query, each.name) for each in fields(options)})


def described(summary: str, tables: Mapping[str, TableKind[Any]]) -> str:
    """The description of a route that gives any of these tables."""
    return "\n".join([f"{summary}\n", *(f"- `{key}`: {kind.description}" for key, kind in tables.items())])


def chosen_table(name: str, kind: TableKind[Any], found: list[Table], notes: list[str]) -> Table:
    """The table with the `notes` that its page has above it, since a script sees nothing else."""
    if not found:
        raise RefusalError(
            409, f"The table “{name}” does not apply to these recordings and options. {kind.description}"
        )
    (table,) = found
    return replace(table, columns=[*kind.api_columns, *table.columns], notes=[*table.notes, *notes])


def gaps_in_words(what: str, gaps: list[LeftOut]) -> list[str]:
    return [f"{what}: {each.analysis.recording}. {each.reason}." for each in gaps]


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
        return row.study, analyses_in(row).filter(pk__in=[each.pk for each in analyses_on(row, None)])


SCOPES = (InScope(Recording, "recordings"), InScope(Study, "studies"))
