from collections.abc import Iterable
from dataclasses import asdict
from typing import Any
from uuid import UUID

from django.http import HttpRequest, StreamingHttpResponse
from ninja import Query, Router
from pydantic import Field

from coweb.api.errors import RefusalError, invalid
from coweb.api.naming import address_of_one, id_of, named
from coweb.api.options import SCOPES, InScope, chosen_table, described, gaps_in_words, options_in, query_for
from coweb.api.schemas import ResponseSchema, ResultSchema, one_of
from coweb.api.tabular import AS_TABLE, Formatted, table_response
from coweb.pages.left_out import subjects_left_out
from coweb.records.analyses.models import Analysis
from coweb.results.agreement.assessment import Assessment, assess
from coweb.results.agreement.captions import Captions
from coweb.results.agreement.options import Options
from coweb.results.agreement.tables import TABLES, tables_of

router = Router()
TableName: Any = one_of(TABLES)
Interval = tuple[float | None, float | None] | None

AgreementQuery: Any = query_for(Options)
_TABLES = described("A table of the agreement page. Where it does not apply, 409 says when it does.", TABLES)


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


def _cautions(assessment: Assessment) -> list[str]:
    captions = Captions(assessment)
    return [*captions.cautions, *filter(None, [captions.stand_in])]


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
        "notes": [*_cautions(assessment), *agreement.notes, *trending.notes],
        "left_out": [
            {"recording_id": each.analysis.recording_id, "reason": each.reason.text}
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
        found = _summary(_assessed(scope.fetch(request, pk)[1], query))
        return found | {"notes": [*found["notes"], *subjects_left_out(request)]}

    @router.get(f"{address}/agreement/{{table}}", description=_TABLES, **AS_TABLE)
    @named(f"get_{scope.name}_agreement_table")
    def tables(
        request: HttpRequest, pk: its_id, table: TableName, query: Query[AgreementTableQuery]
    ) -> StreamingHttpResponse:
        study, analyses = scope.fetch(request, pk)
        assessment = _assessed(analyses, query)
        notes = [*_cautions(assessment), *gaps_in_words("Left out", assessment.left_out)]
        found = chosen_table(table, TABLES[table], tables_of(assessment, [table]), notes)
        return table_response(request, found, study, query.format)


for each_scope in SCOPES:
    _add_routes(each_scope)
