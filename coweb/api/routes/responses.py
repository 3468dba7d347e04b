from typing import Any

from django.http import HttpRequest, StreamingHttpResponse
from ninja import Query, Router

from coweb.api.errors import RefusalError
from coweb.api.naming import address_of_one, id_of, named
from coweb.api.options import SCOPES, InScope, chosen_table, described, gaps_in_words, options_in, query_for
from coweb.api.schemas import one_of
from coweb.api.tabular import AS_TABLE, Formatted, table_response
from coweb.results.responses.captions import Captions
from coweb.results.responses.finding import finding_of
from coweb.results.responses.options import Options
from coweb.results.responses.results import responses_of
from coweb.results.responses.series import chosen_series
from coweb.results.responses.tables import TABLES, tables_of

router = Router()
TableName: Any = one_of(TABLES)

ResponseOptions: Any = query_for(Options)
_TABLES = described("Means in each condition, their changes from baseline, and tests.", TABLES)


class ResponsesQuery(Formatted, ResponseOptions): ...


def _add_route(scope: InScope) -> None:
    address = address_of_one(scope.model, scope.many)
    its_id: Any = id_of(scope.model)

    @router.get(f"{address}/responses/{{table}}", description=_TABLES, **AS_TABLE)
    @named(f"get_{scope.name}_responses")
    def tables(
        request: HttpRequest, pk: its_id, table: TableName, query: Query[ResponsesQuery]
    ) -> StreamingHttpResponse:
        study, analyses = scope.fetch(request, pk)
        responses = responses_of(analyses, options_in(query, Options))
        if responses.problem:
            raise RefusalError(409, responses.problem)
        notes = [
            *Captions(responses).own_scale,
            *Captions(responses).cautions,
            *gaps_in_words("Left out", responses.left_out),
            *gaps_in_words("Without flow on this scale", responses.without_flow),
        ]
        if TABLES[table].section in ("result", "tests"):
            notes = [*finding_of(responses, chosen_series(responses), responses.shown[0]).in_full, *notes]
        found = chosen_table(table, TABLES[table], tables_of(responses, [table]), notes)
        return table_response(request, found, study, query.format)


for each_scope in SCOPES:
    _add_route(each_scope)
