from typing import Any

from django.http import HttpRequest, StreamingHttpResponse
from ninja import Query, Router
from pydantic import Field

from coweb.api.errors import RefusalError
from coweb.api.naming import address_of_one, id_of, named
from coweb.api.options import SCOPES, InScope, chosen_table, options_in, query_for
from coweb.api.schemas import one_of
from coweb.api.tabular import AS_TABLE, Formatted, table_response
from coweb.results.responses.captions import Captions
from coweb.results.responses.options import WINDOWS, Options
from coweb.results.responses.results import responses_of
from coweb.results.responses.tables import TABLES, tables_of
from estimation.quantities import FLOWS, MEASURED

router = Router()
TableName: Any = one_of(TABLES)

ResponseOptions: Any = query_for(
    Options,
    method=Field(description="A method, or a source of references."),
    scale=Field(description="calibrated, uncalibrated (the method's own) or relative (percent of baseline)."),
    site=Field(description="Such as radial; or any, for one of each recording."),
    beside=Field(description="A source of references or a second method to report too, or none."),
    quantity=Field(
        description=f"What changes and groups are given for: {', '.join([*FLOWS, 'ci', *MEASURED])}."
    ),
    show=Field(description="What the page plots: value, change or change_pct."),
    by=Field(description="What makes the groups: group, sex or none."),
    baseline=Field(description="A period's name. By default, the first period of the kind baseline."),
    control=Field(description="What an infusion step is set against: baseline, or the minute before."),
    window=Field(description=f"The part of a period or step that is averaged: {', '.join(WINDOWS)}."),
)


class ResponsesQuery(Formatted, ResponseOptions): ...


def _add_route(scope: InScope) -> None:
    address = address_of_one(scope.model, scope.many)
    its_id: Any = id_of(scope.model)

    @router.get(f"{address}/responses/{{table}}", **AS_TABLE)
    @named(f"get_{scope.name}_responses")
    def tables(
        request: HttpRequest, pk: its_id, table: TableName, query: Query[ResponsesQuery]
    ) -> StreamingHttpResponse:
        """Means over periods and infusion steps, and their changes from baseline.

        `values` has a row for every number. `periods` and `steps` have one for each period or step. Over
        several subjects, `groups` and `doses` give means with intervals, and `baseline` describes the groups.
        """
        study, analyses = scope.fetch(request, pk)
        responses = responses_of(analyses, options_in(query, Options))
        if responses.problem:
            raise RefusalError(409, responses.problem)
        cautions = Captions(responses).cautions
        found = chosen_table(tables_of(responses, [table]), table, cautions, responses.left_out)
        return table_response(request, found, study, query.format)


for each_scope in SCOPES:
    _add_route(each_scope)
