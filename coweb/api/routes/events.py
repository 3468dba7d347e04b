from typing import Any
from uuid import UUID

from django.http import HttpRequest, StreamingHttpResponse
from ninja import Query, Router
from pydantic import Field, create_model

from coweb.api.errors import RefusalError
from coweb.api.naming import address_of_one, id_of, named
from coweb.api.options import SCOPES, InScope, chosen_table, described, gaps_in_words, options_in, query_for
from coweb.api.schemas import Body, ResponseSchema, changes_to, example, one_of
from coweb.api.tabular import AS_TABLE, Formatted, table_response
from coweb.records.sharing.access import get_editable, get_readable, user_of
from coweb.records.studies.models import Study
from coweb.results.events.captions import Captions
from coweb.results.events.options import Options
from coweb.results.events.results import events_of
from coweb.results.events.tables import TABLES, tables_of
from coweb.results.events.windows import STATED, stated_in
from coweb.workflows.events import set_event_windows

router = Router()
TableName: Any = one_of(TABLES)

EventOptions: Any = query_for(Options)
_TABLES = described(
    "Responses to a bolus, a period's start or a note, each against its own baseline.", TABLES
)
_STATED: dict[str, Any] = {
    name: (float, Field(description=each.description, ge=each.minimum)) for name, each in STATED.items()
}


class EventsQuery(Formatted, EventOptions): ...


class _Exemplified(Body):
    model_config = example(baseline_s=30, response_s=90)


EventWindowsOut: Any = create_model("EventWindowsOut", __base__=ResponseSchema, **_STATED)
EventWindowsPatch: Any = changes_to(create_model("EventWindowsIn", __base__=_Exemplified, **_STATED))


def _add_route(scope: InScope) -> None:
    its_id: Any = id_of(scope.model)

    @router.get(
        f"{address_of_one(scope.model, scope.many)}/events/{{table}}", description=_TABLES, **AS_TABLE
    )
    @named(f"get_{scope.name}_events")
    def tables(
        request: HttpRequest, pk: its_id, table: TableName, query: Query[EventsQuery]
    ) -> StreamingHttpResponse:
        study, analyses = scope.fetch(request, pk)
        events = events_of(analyses, options_in(query, Options), with_notes=True)
        if events.problem:
            raise RefusalError(409, events.problem)
        captions = Captions(events)
        notes = [captions.sentence, captions.windows, *captions.cautions, *captions.shortfalls]
        notes += gaps_in_words("Left out", events.left_out)
        found = chosen_table(table, TABLES[table], tables_of(events, [table]), notes)
        return table_response(request, found, study, query.format)


for each_scope in SCOPES:
    _add_route(each_scope)


@router.get("/studies/{uuid:study_id}/event-windows", response=EventWindowsOut)
def get_event_windows(request: HttpRequest, study_id: UUID) -> dict[str, float]:
    """The windows around every event of the study, and the rise in SV that makes a responder."""
    return stated_in(get_readable(request, Study, study_id))


@router.patch("/studies/{uuid:study_id}/event-windows", response=EventWindowsOut)
def change_event_windows(request: HttpRequest, study_id: UUID, body: EventWindowsPatch) -> dict[str, float]:
    study = get_editable(request, Study, study_id)
    set_event_windows(study, body.given(), by=user_of(request))
    return stated_in(study)
