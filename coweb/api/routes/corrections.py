"""Corrections by hand to the beats of one pressure."""

from typing import Annotated, Any
from uuid import UUID

from django.http import HttpRequest
from ninja import Body as InBody
from ninja import Query, Router
from pydantic import Field

from coweb.api.channel import OfChannel
from coweb.api.errors import invalid
from coweb.api.paging import Paging, page_of, paged
from coweb.api.routes.annotations import Placed
from coweb.api.schemas import Body, example, one_of
from coweb.records.annotations.models import Correction
from coweb.records.recordings.models import Recording
from coweb.records.sharing.access import get_editable, get_readable, user_of
from coweb.workflows import correcting
from estimation.beats import CORRECTIONS

router = Router()
CorrectionKind: Any = one_of(CORRECTIONS)


class CorrectionIn(Body):
    model_config = example(kind="reject", time_s=40.1, end_s=42.5)

    kind: CorrectionKind
    time_s: float = Field(description="Of the new onset; or of an onset or a beat, to within about 0.1 s.")
    to_s: float | None = Field(None, description="For a move: the new time.")
    end_s: float | None = Field(None, description="To accept or reject every beat from `time_s` to this.")


class CorrectionOut(CorrectionIn, Placed):
    channel: int = Field(description="The number of the pressure; 0 for a table of readings.")


NewOnes = Annotated[list[CorrectionIn], InBody(min_length=1, max_length=200)]


@router.get("/recordings/{uuid:recording_id}/corrections", response=paged(CorrectionOut))
def list_corrections(request: HttpRequest, recording_id: UUID, query: Query[Paging]) -> dict[str, Any]:
    """Of all its pressures, in the order in which they were made and are applied."""
    return page_of(request, get_readable(request, Recording, recording_id).corrections.all(), query)


@router.post("/recordings/{uuid:recording_id}/corrections", response={201: list[CorrectionOut]})
def add_corrections(
    request: HttpRequest, recording_id: UUID, query: Query[OfChannel], body: NewOnes
) -> list[Correction]:
    """Takes a list, and makes all of it in order or, if one is impossible, none.

    The recording's `job` analyses it again once no correction has come for about ten seconds.
    """
    recording, proposed = get_editable(request, Recording, recording_id), [each.given() for each in body]
    try:
        return correcting.correct(
            recording, query.channel, proposed, by=user_of(request), pause_s=correcting.SCRIPT_PAUSE_S
        )
    except correcting.RefusedCorrectionError as error:
        raise invalid({str(error.index): str(error)}) from error


@router.get("/corrections/{uuid:correction_id}", response=CorrectionOut)
def get_correction(request: HttpRequest, correction_id: UUID) -> Correction:
    return get_readable(request, Correction, correction_id)


@router.delete("/corrections/{uuid:correction_id}", response={204: None})
def undo_correction(request: HttpRequest, correction_id: UUID) -> None:
    correction = get_editable(request, Correction, correction_id)
    correcting.undo(correction, by=user_of(request), pause_s=correcting.SCRIPT_PAUSE_S)
