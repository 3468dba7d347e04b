from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any
from uuid import UUID

from django.http import HttpRequest, StreamingHttpResponse
from ninja import Query, Router
from pydantic import Field

from coweb.api.errors import RefusalError, invalid
from coweb.api.naming import address_of_one, id_of, named
from coweb.api.options import SCOPES, InScope, chosen_table, options_in, query_for
from coweb.api.schemas import ResponseSchema, ResultSchema, one_of
from coweb.api.tabular import AS_TABLE, Formatted, table_response
from coweb.display.tables import Column
from coweb.records.analyses.models import Analysis
from coweb.results.agreement.assessment import Assessment, assess
from coweb.results.agreement.captions import Captions
from coweb.results.agreement.options import PAIRINGS, Options
from coweb.results.agreement.tables import TABLES, tables_of
from estimation.agreement import LIMITS

router = Router()
TableName: Any = one_of(TABLES)
Interval = tuple[float | None, float | None] | None

AgreementQuery: Any = query_for(
    Options,
    quantity=Field(description="co, sv or tpr."),
    method=Field(description="The side that is judged: a method, or a source of references."),
    reference=Field(description="A source of references (entered, beats or monitor), or a method."),
    site=Field(description="Such as radial; or any, for the first of each recording."),
    group=Field(description="Only the subjects of this group."),
    subject=Field(description="Only the subject with this code."),
    pairing=Field(description=f"What gives one pair: {', '.join(PAIRINGS)}."),
    period=Field(description="A period's name or kind, for the pairings period and runs."),
    section_s=Field(ge=1, description="The length of a section, for the pairing sections."),
    every_s=Field(ge=1, description="From the start of one section to that of the next."),
    limits=Field(description=f"The kind of limits of agreement: {', '.join(LIMITS)}."),
    percent=Field(description="Differences in percent of the reference."),
    changes=Field(description="For trending: percent or absolute."),
    zone=Field(ge=0, description="The four-quadrant exclusion zone, in the unit of the changes."),
    polar_zone=Field(ge=0, description="The polar exclusion zone, in the unit of the changes."),
    by=Field(description="For the table breakdown: subject, recording or group."),
    scheme=Field(description="Try this scheme on each calibration's points. Nothing is stored."),
    in_sample=Field(description="Keep the calibration points in, which flatters a method."),
    uncalibrated=Field(description="Leave a method that has a scale of its own on that scale."),
)


class AgreementTableQuery(Formatted, AgreementQuery): ...


class TrendingOut(ResponseSchema):
    changes: int
    four_quadrant_concordance_pct: float | None
    polar_concordance_pct: float | None
    polar_bias_deg: float | None
    polar_lower_deg: float | None
    polar_upper_deg: float | None


class LeftOutOut(ResponseSchema):
    recording_id: UUID
    reason: str


class AgreementOut(ResultSchema):
    """Differences are estimate minus reference. A figure that cannot be had is null; `notes` says why."""

    title: str
    options: dict[str, Any] = Field(description="Those in force, with the defaults filled in.")
    pairs: int
    subjects: int | None
    calibration_pairs_left_out: int
    unit: str = Field(
        description="Of the bias, SD and limits. It follows the quantity, species and `percent`."
    )
    bias: float | None
    sd: float | None
    lower: float | None
    upper: float | None
    bias_interval: Interval = Field(description="Its 95% confidence interval.")
    lower_interval: Interval
    upper_interval: Interval
    limits_method: str
    rmsne_pct: float | None
    no_change_rmsne_pct: float | None = Field(description="Of the calibration value, carried on.")
    percentage_error_pct: float | None
    trending: TrendingOut
    notes: list[str]
    left_out: list[LeftOutOut]


def _assessed(analyses: Iterable[Analysis], query: Any) -> Assessment:
    if query.every_s < query.section_s:
        raise invalid({"every_s": "Sections must not overlap. Make it at least section_s."})
    assessment = assess(analyses, options_in(query, Options))
    if assessment.problem:
        raise RefusalError(409, assessment.problem)
    return assessment


def _summary(assessment: Assessment) -> dict[str, Any]:
    agreement, trending, captions = assessment.agreement, assessment.trending, Captions(assessment)
    return vars(agreement) | {
        "title": captions.titled(captions.description),
        "options": asdict(assessment.options),
        "calibration_pairs_left_out": assessment.calibration_count,
        "unit": assessment.difference_unit,
        "no_change_rmsne_pct": assessment.no_change_rmsne_pct,
        "trending": {
            "changes": trending.changes,
            "four_quadrant_concordance_pct": trending.four_quadrant.concordance_pct,
            **{f"polar_{name}": value for name, value in vars(trending.polar).items()},
        },
        "notes": [*captions.cautions, *agreement.notes, *trending.notes],
        "left_out": [
            {"recording_id": each.analysis.recording_id, "reason": each.reason}
            for each in assessment.left_out
        ],
    }


def _add_routes(scope: InScope) -> None:
    address = address_of_one(scope.model, scope.many)
    its_id: Any = id_of(scope.model)

    @router.get(f"{address}/agreement", response=AgreementOut)
    @named(f"get_{scope.name}_agreement")
    def summary(request: HttpRequest, pk: its_id, query: Query[AgreementQuery]) -> dict[str, Any]:
        """One method against a reference. Calibration points are left out. With no pairs, 409 says why."""
        return _summary(_assessed(scope.fetch(request, pk)[1], query))

    @router.get(f"{address}/agreement/{{table}}", **AS_TABLE)
    @named(f"get_{scope.name}_agreement_table")
    def tables(
        request: HttpRequest, pk: its_id, table: TableName, query: Query[AgreementTableQuery]
    ) -> StreamingHttpResponse:
        """`league` ranks every method beside no change. `pairs` holds the points of the plots."""
        study, analyses = scope.fetch(request, pk)
        assessment = _assessed(analyses, query)
        cautions = Captions(assessment).cautions
        found = chosen_table(tables_of(assessment, [table]), table, cautions, assessment.left_out)
        if table == "league":  # a page shows only the titles
            found = replace(found, columns=[Column("method", "Name"), *found.columns])
        return table_response(request, found, study, query.format)


for each_scope in SCOPES:
    _add_routes(each_scope)
