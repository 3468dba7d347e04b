from typing import Annotated, Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest
from ninja import Query, Router
from pydantic import Field

from coweb.api.authentication import token_of
from coweb.api.deleting import add_bin_routes
from coweb.api.paging import Paging, page_of, paged
from coweb.api.schemas import Body, MethodName, Parameters, Stored, changes_to, example, filled, one_of
from coweb.records.labs.models import User
from coweb.records.sharing.access import editable_labs, get_editable, get_readable, readable_studies, user_of
from coweb.records.studies.models import Study
from coweb.workflows.analysing.actions import set_study_parameters
from coweb.workflows.design import set_control, set_order
from coweb.workflows.studies import save_study

router = Router()
StudyKind: Any = one_of(Study.Kind.values)


class StudyIn(Body):
    model_config = example(Study, title="Vasopressors in pigs", kind="animal")

    title: str
    kind: StudyKind = "patient"
    description: str | None = None
    parameters: Parameters = {}
    condition_order: list[Annotated[str, Field(min_length=1, max_length=200)]] = Field(
        [],
        max_length=1000,
        description="Conditions and visits by name. Those not named follow as they occur.",
    )
    control_condition: str | None = Field(None, description="Null leaves it to each subject's baseline.")
    primary_method: MethodName | None = Field(
        None, description="What every page and route gives unless asked for another. Null leaves it to coweb."
    )


class StudyOut(StudyIn, Stored):
    lab_id: UUID
    is_restricted: bool = Field(description="Open only to named members and the lab's owners.")
    is_simulated: bool


StudyPatch: Any = changes_to(StudyIn)


@router.get("/studies", response=paged(StudyOut))
def list_studies(request: HttpRequest, query: Query[Paging]) -> dict[str, Any]:
    """The newest first."""
    studies = readable_studies(user_of(request)).filter(lab=token_of(request).membership.lab)
    return page_of(request, studies, query)


@router.post("/studies", response={201: StudyOut})
def create_study(request: HttpRequest, body: StudyIn) -> Study:
    """In the token's lab."""
    user, lab = user_of(request), token_of(request).membership.lab
    if not editable_labs(user).contains(lab):
        raise PermissionDenied("Only a lab's owners and editors can start a study.")
    return _save(Study(lab=lab), body.model_dump(), user)


@router.get("/studies/{uuid:study_id}", response=StudyOut)
def get_study(request: HttpRequest, study_id: UUID) -> Study:
    return get_readable(request, Study, study_id)


@router.patch("/studies/{uuid:study_id}", response=StudyOut)
def change_study(request: HttpRequest, study_id: UUID, body: StudyPatch) -> Study:
    """`parameters` replaces the values of each method that it names, and analyses every recording again."""
    return _save(get_editable(request, Study, study_id), body.given(), user_of(request))


@transaction.atomic
def _save(study: Study, values: dict[str, Any], by: User) -> Study:
    parameters = values.pop("parameters", None)
    order = values.pop("condition_order", None)
    control = {"control_condition": values.pop("control_condition")} if "control_condition" in values else {}
    if values:
        save_study(filled(study, values), by=by)
    if order is not None:
        set_order(study, order, by=by)
    if control:
        set_control(study, filled(Study(), control).control_condition, by=by)
    if parameters:
        set_study_parameters(study, parameters, by=by)
    return study


add_bin_routes(router, Study, "studies", StudyOut)
