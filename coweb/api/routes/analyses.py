from typing import Any
from uuid import UUID

from django.db import transaction
from django.http import HttpRequest
from ninja import Query, Router
from pydantic import Field

from coweb.api.errors import invalid
from coweb.api.paging import Paging, page_of, paged
from coweb.api.routes.jobs import JobOut
from coweb.api.schemas import Body, Id, MethodName, Parameters, ResponseSchema, ResultSchema, Stored, example
from coweb.records.analyses.current import DEFAULT_FIRST
from coweb.records.jobs.models import Job
from coweb.records.recordings.models import Recording
from coweb.records.sharing.access import get_editable, get_readable, user_of
from coweb.workflows.analysing import actions
from estimation.methods import METHODS

router = Router()


class ParameterOut(ResponseSchema):
    name: str
    label: str
    unit: str | None
    default: bool | int | float | str | None = Field(description="Null where the method works it out.")
    minimum: float | None
    maximum: float | None
    choices: list[str]
    help: str | None


class MethodOut(ResponseSchema):
    name: str
    title: str
    citation: str
    summary: str
    raw_unit: str = Field(description="Of the beats' column `<name>_raw`.")
    has_own_scale: bool = Field(description="Whether it gives L/min for a person without calibration.")
    parameters: list[ParameterOut]


class LineCorrection(Body):
    """The response of the arterial line, whose distortion is to be undone."""

    natural_hz: float
    damping: float


class AnalysisIn(Body):
    """What is given stays with the recording for later analyses. What is left out stays as it was."""

    model_config = example(methods=["parlikar", "liljestrand", "fused"])

    methods: list[MethodName] | None = Field(None, description="Null means all that apply.")
    parameters: Parameters = {}
    aortic_recording_id: Id | None = Field(
        None, description="For LV pressure: the subject's recording that gives the valve's resistance."
    )
    line_correction: LineCorrection | None = None
    use_ecg: bool = Field(None, description="Whether an ECG guides the search for beats.")  # type: ignore[assignment]


class AnalysisOut(Stored, ResultSchema):
    recording_id: UUID
    is_current: bool = Field(description="Results are read from the current analysis of each channel.")
    channel: int = Field(validation_alias="channel_number", description="0 for a table of readings.")
    channel_name: str
    site: str | None
    software_version: str
    inputs: dict[str, Any] = Field(description="The files' names and hashes, the answers and the roles.")
    settings: dict[str, Any] = Field(description="The subject, the exclusions, the corrections and so on.")
    parameters: dict[str, dict[str, Any]] = Field(description="The values used, for each method that ran.")
    skipped: dict[str, str] = Field(description="Why each other method could not run.")
    warnings: list[str]
    findings: dict[str, Any] = Field(description="Such as the ECG's part, or the valve's resistance.")
    beat_count: int
    usable_count: int


class AnalysisFilter(Paging):
    history: bool = Field(False, description="Include the analyses that later ones have replaced.")


@router.get("/methods", response=paged(MethodOut))
def list_methods(request: HttpRequest, query: Query[Paging]) -> dict[str, Any]:
    return page_of(request, list(METHODS.values()), query)


@router.get("/recordings/{uuid:recording_id}/analyses", response=paged(AnalysisOut))
def list_analyses(request: HttpRequest, recording_id: UUID, query: Query[AnalysisFilter]) -> dict[str, Any]:
    """One for each pressure channel, the default first."""
    analyses = get_readable(request, Recording, recording_id).analyses.order_by(*DEFAULT_FIRST, "-created_at")
    return page_of(request, analyses if query.history else analyses.filter(is_current=True), query)


@router.post("/recordings/{uuid:recording_id}/analyses", response={202: JobOut})
def analyse_again(request: HttpRequest, recording_id: UUID, body: AnalysisIn) -> Job | None:
    """A recording is analysed by itself when it is uploaded. Its calibrations pass to the new analysis."""
    recording, by, given = get_editable(request, Recording, recording_id), user_of(request), body.given()
    earlier_job_id = recording.job_id
    with transaction.atomic():
        if "methods" in given:
            actions.choose_methods(recording, body.methods, by=by)
        if body.parameters:
            actions.set_parameters(recording, body.parameters, by=by)
        if "aortic_recording_id" in given:
            actions.choose_aortic_recording(recording, _aortic(recording, body.aortic_recording_id), by=by)
        if "line_correction" in given:
            line = given["line_correction"] or {}
            actions.set_line_correction(recording, line.get("natural_hz"), line.get("damping"), by=by)
        if "use_ecg" in given:
            actions.switch_ecg(recording, body.use_ecg, by=by)
        recording.refresh_from_db(fields=["job"])
        if recording.job_id == earlier_job_id:  # nothing that an analysis rests on has changed
            actions.reanalyse(recording, by=by)
    return recording.job


def _aortic(recording: Recording, aortic_id: UUID | None) -> Recording | None:
    aortic = actions.aortic_candidates(recording).filter(pk=aortic_id).first() if aortic_id else None
    if aortic_id and aortic is None:
        raise invalid({"aortic_recording_id": actions.NOT_AORTIC})
    return aortic
