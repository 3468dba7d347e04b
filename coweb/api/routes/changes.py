"""The change over a marked stretch of one recording."""

from typing import Any
from uuid import UUID

from django.http import HttpRequest
from ninja import Query, Router
from pydantic import Field

from coweb.api.channel import OfChannel, readable_analysis
from coweb.api.errors import invalid
from coweb.api.schemas import MethodName, ResponseSchema, ResultSchema, one_of
from coweb.api.tabular import InRange
from coweb.results.changes.cautions import others_of
from coweb.results.changes.marked import marked_change
from coweb.results.changes.wording import law_sentence
from coweb.results.estimates import estimates_of, first_choice, require_method, warnings_of
from estimation.calibration import Basis, Caution, Verdict
from estimation.calibration.states import QUANTITIES

router = Router()
QuantityName: Any = one_of(QUANTITIES)
VerdictName: Any = one_of(Verdict)
BasisName: Any = one_of(Basis)
CautionName: Any = one_of(each.name.lower() for each in Caution)


class ChangeQuery(InRange, OfChannel):
    quantity: QuantityName = "co"
    method: MethodName | None = Field(None, description="By default the study's method.")
    before_start_s: float | None = Field(
        None, description="Of what it is set against; by default the baseline."
    )
    before_end_s: float | None = None
    before_recording_id: UUID | None = Field(None, description="If that lies in another of the subject's.")


class CautionOut(ResponseSchema):
    name: CautionName
    text: str


class ChangeOut(ResultSchema):
    quantity: QuantityName
    method: MethodName
    pct: float
    low_pct: float = Field(description="Of the 95% interval, which allows for the model's error.")
    high_pct: float
    verdict: VerdictName = Field(description="`unclear` where the interval holds zero.")
    basis: BasisName = Field(description="What the interval rests on.")
    cautions: list[CautionOut]
    before_start_s: float
    before_end_s: float
    pct_by_method: dict[str, float] = Field(description="Uncalibrated. Their agreement is no evidence.")
    methods_differ_in_direction: bool
    notes: list[str]


@router.get("/recordings/{uuid:recording_id}/change", response=ChangeOut)
def get_change(request: HttpRequest, recording_id: UUID, query: Query[ChangeQuery]) -> dict[str, Any]:
    """The change in the stretch from `start_s` to `end_s`, with its interval, verdict and cautions."""
    analysis = readable_analysis(request, recording_id, query)
    estimates = estimates_of(analysis)
    require_method(analysis, name := query.method or first_choice(estimates))
    estimate, other = estimates[name], None
    if query.before_recording_id not in (None, recording_id):
        other = next(
            (each for each in others_of(estimate) if each.recording_id == query.before_recording_id), None
        )
        if other is None:
            raise invalid({"before_recording_id": "Choose a recording of this subject, site and method."})
    before = None
    if query.before_start_s is not None and query.before_end_s is not None:
        before = query.before_start_s, query.before_end_s
    elif (query.before_start_s, query.before_end_s) != (None, None):
        raise invalid({"before_end_s": "Give both before_start_s and before_end_s, or neither."})
    after = query.start_s or 0.0, analysis.recording.duration_s + 1 if query.end_s is None else query.end_s
    marked = marked_change(estimate, after, query.quantity, before, other)
    change, sensitivity = marked.contrast.change, marked.contrast.sensitivity
    notes = [f"Set against {marked.against}.", sensitivity.sentence, *warnings_of(analysis, [name])]
    return vars(change) | {
        "verdict": change.verdict.value,
        "basis": change.basis.value,
        "cautions": [{"name": each.name.lower(), "text": each.value} for each in change.cautions],
        "before_start_s": marked.before[0],
        "before_end_s": marked.before[1],
        "pct_by_method": sensitivity.pct,
        "methods_differ_in_direction": sensitivity.differ_in_direction,
        "notes": notes + ([law_sentence(estimate.law)] if estimate.law else []),
    }
