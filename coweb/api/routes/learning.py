from typing import Any
from uuid import UUID

from django.http import HttpRequest
from ninja import Query, Router
from pydantic import AliasPath, Field

from coweb.api.errors import invalid
from coweb.api.paging import Paging, page_of, paged
from coweb.api.routes.jobs import JobOut
from coweb.api.schemas import Body, Id, ResponseSchema, Stored, example, one_of
from coweb.records.calibrations.laws import on_offer
from coweb.records.jobs.models import Job
from coweb.records.sharing.access import get_editable, get_readable, user_of
from coweb.records.studies.models import Study
from coweb.workflows.learning import actions
from estimation.calibration import Judgement

router = Router()
JudgementName: Any = one_of(Judgement)


class SkillOut(ResponseSchema):
    rmsne_pct: float
    direction_pct: float | None = Field(
        description="Of reference changes over 15%, those with the right sign."
    )
    share_seen: float | None = Field(description="The slope of its log change on the reference's.")


class WorthOut(ResponseSchema):
    """Each subject is left out in turn, and calibrated on the first state of each visit."""

    subjects: int
    changes: int
    subjects_improved: int
    learned: SkillOut
    fused: SkillOut
    no_change: SkillOut


class LearningOut(Stored):
    study_id: UUID
    is_applied: bool
    origin_id: UUID | None = Field(description="The law of another study that it is a copy of.")
    species: str
    site: str | None
    subject_count: int
    judgement: JudgementName = Field(validation_alias=AliasPath("prior", "judgement", "value"))
    sentence: str = Field(validation_alias=AliasPath("prior", "sentence"))
    worth: WorthOut | None = Field(validation_alias=AliasPath("prior", "worth"))


class LawIn(Body):
    model_config = example(learning_id="3f2b8c1e-5a47-4d09-9b6e-7c1d2e8f4a60")

    learning_id: Id = Field(
        description="A law of this study, or of another in its lab, which is then copied."
    )
    anyway: bool = Field(False, description="Needed for a law whose judgement is not `helped`.")


@router.get("/studies/{uuid:study_id}/learnings", response=paged(LearningOut))
def list_learnings(request: HttpRequest, study_id: UUID, query: Query[Paging]) -> dict[str, Any]:
    """The laws that the study has learned or copied, the newest first."""
    return page_of(request, get_readable(request, Study, study_id).learnings.all(), query)


@router.post("/studies/{uuid:study_id}/learnings", response={202: JobOut})
def learn_from_study(request: HttpRequest, study_id: UUID) -> Job:
    """Learn from the subjects that have references. The law is applied if it helps in subjects left out."""
    return actions.start_learning(get_editable(request, Study, study_id), by=user_of(request))


@router.post("/studies/{uuid:study_id}/law/apply", response={202: JobOut})
def apply_law(request: HttpRequest, study_id: UUID, body: LawIn) -> Job:
    """The job calibrates `fused` by the law, in each recording that has references."""
    study, user = get_editable(request, Study, study_id), user_of(request)
    if (law := on_offer(study, user).filter(pk=body.learning_id).first()) is None:
        raise invalid(
            {"learning_id": "Choose a law of this study, or one learned in another study of its lab."}
        )
    return actions.apply_law(study, law, by=user, anyway=body.anyway)


@router.post("/studies/{uuid:study_id}/law/withdraw", response={202: JobOut})
def withdraw_law(request: HttpRequest, study_id: UUID) -> Job:
    """The law stays in the history. The job fits the remaining calibrations again without it."""
    return actions.withdraw_law(get_editable(request, Study, study_id), by=user_of(request))
