from typing import Annotated, Any
from uuid import UUID

from django.http import HttpRequest
from ninja import Query, Router
from pydantic import Field

from coweb.api.deleting import add_bin_routes
from coweb.api.paging import Paging, page_of, paged
from coweb.api.schemas import Body, Stored, changes_to, example, filled, one_of
from coweb.records.sharing.access import get_editable, get_readable, user_of
from coweb.records.studies.models import LONGEST_LEVEL, Study, Subject
from coweb.workflows.studies import save_subject, unsaved_subject
from estimation.species import SPECIES

router = Router()
SpeciesName: Any = one_of(SPECIES)
Sex: Any = one_of(Subject.Sex.values)
Level = Annotated[str, Field(min_length=1, max_length=LONGEST_LEVEL)]


class SubjectIn(Body):
    model_config = example(Subject, code="P07", species="human", sex="female", age_years=61, weight_kg=68)

    code: str = Field(description="A code, never a name. No two subjects of a study share one.")
    species: SpeciesName = Field(None, description="Unless given, that of the study's latest subject.")
    sex: Sex | None = None
    age_years: float | None = None
    weight_kg: float | None = None
    height_cm: float | None = None
    group: str | None = None
    factors: dict[Level, Level] = Field({}, description="Its level of each further factor. All are replaced.")
    left_out_because: str | None = Field(None, description="A reason leaves it out of the study's results.")


class SubjectOut(SubjectIn, Stored):
    study_id: UUID


SubjectPatch: Any = changes_to(SubjectIn)


@router.get("/studies/{uuid:study_id}/subjects", response=paged(SubjectOut))
def list_subjects(request: HttpRequest, study_id: UUID, query: Query[Paging]) -> dict[str, Any]:
    return page_of(request, get_readable(request, Study, study_id).subjects.all(), query)


@router.post("/studies/{uuid:study_id}/subjects", response={201: SubjectOut})
def create_subject(request: HttpRequest, study_id: UUID, body: SubjectIn) -> Subject:
    subject = unsaved_subject(get_editable(request, Study, study_id))
    return save_subject(filled(subject, body.given()), by=user_of(request))


@router.get("/subjects/{uuid:subject_id}", response=SubjectOut)
def get_subject(request: HttpRequest, subject_id: UUID) -> Subject:
    return get_readable(request, Subject, subject_id)


@router.patch("/subjects/{uuid:subject_id}", response=SubjectOut)
def change_subject(request: HttpRequest, subject_id: UUID, body: SubjectPatch) -> Subject:
    """A change of species, sex, age or size analyses its recordings again."""
    subject = get_editable(request, Subject, subject_id)
    return save_subject(filled(subject, body.given()), by=user_of(request))


add_bin_routes(router, Subject, "subjects", SubjectOut)
