from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

import coweb
from coweb.analyses.current import analyses_in, not_analysed
from coweb.analyses.models import Analysis
from coweb.exports.downloads import requested_export
from coweb.recordings.models import Recording
from coweb.reports.report import Report
from coweb.reports.state import ReportState
from coweb.sharing.access import get_results
from coweb.sharing.middleware import open_to_link_holders
from coweb.studies.models import Study


@open_to_link_holders
@require_safe
def of_recording(request: HttpRequest, recording_id: UUID) -> HttpResponseBase:
    recording = get_results(request, Recording, recording_id)
    if not (analyses := _analyses(recording.study).filter(recording=recording)):
        return not_analysed(request, recording)
    return _page(request, recording.study, analyses, "reports/recording.html", recording=recording)


@open_to_link_holders
@require_safe
def of_study(request: HttpRequest, study_id: UUID) -> HttpResponseBase:
    study = get_results(request, Study, study_id)
    if not (analyses := _analyses(study)):
        return render(request, "reports/study.html", {"study": study})
    without_results = Recording.objects.filter(subject__study=study).exclude(analyses__is_current=True)
    return _page(request, study, analyses, "reports/study.html", without_results=without_results.count())


def _analyses(study: Study) -> QuerySet[Analysis]:
    return analyses_in(study).prefetch_related("recording__channels")


def _page(
    request: HttpRequest, study: Study, analyses: QuerySet[Analysis], template: str, **context: Any
) -> HttpResponseBase:
    form = ReportState(request.GET, analyses)
    report = Report(form.material)
    if export := requested_export(request, study, report.tables()):
        return export
    context |= {"study": study, "form": form, "report": report, "version": coweb.__version__}
    return render(request, template, context)
