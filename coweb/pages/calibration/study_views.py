from collections import defaultdict
from itertools import chain
from typing import Any
from uuid import UUID

from django.db.models import Count, F, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from coweb.pages.calibration.forms import StudyForm
from coweb.pages.calibration.law_views import law_context
from coweb.pages.downloads import requested_export
from coweb.pages.forms import posted, refusals_shown_on
from coweb.pages.methods.forms import PrimaryForm
from coweb.records.analyses.models import Analysis
from coweb.records.calibrations.models import Calibration, StudyCalibration
from coweb.records.recordings.models import Recording
from coweb.records.sharing.access import get_editable, get_readable, user_of
from coweb.records.studies.models import Study
from coweb.results.calibration.listing import records_table
from coweb.results.calibration.wording import Worded
from coweb.results.overview import natural_order
from coweb.workflows.calibrating import actions
from estimation.analysis.results import lead_method
from estimation.calibration.choice import FOR_A_FLOW_PROBE


@require_http_methods(["GET", "HEAD", "POST"])
def study_calibration(request: HttpRequest, study_id: UUID) -> HttpResponseBase:
    study = (get_editable if request.method == "POST" else get_readable)(request, Study, study_id)
    laws = law_context(study, user_of(request))
    tables = chain(
        filter(None, [laws["worth"]]), records_table("active", "Active calibrations", _active(study))
    )
    if export := requested_export(request, study, tables):
        return export
    last = study.calibration_requests.select_related("job").first()
    form = StudyForm(posted(request), _as_last_time(last) if last else _first_time(study))
    if form.is_valid():
        with refusals_shown_on(form):
            carries = form.cleaned_data["carries"]
            actions.start_study_calibration(
                study, form.methods, by=user_of(request), carries=carries, **form.options()
            )
            return redirect("study_calibration", study.pk)
    rows = _rows(study, last)
    context = {
        "study": study,
        "form": form,
        "last": last,
        "rows": rows,
        "primary_form": PrimaryForm(None, study),
        **laws,
        "calibrated": sum(bool(row["methods"]) for row in rows),
    }
    return render(request, "calibrations/study.html", context)


def _first_time(study: Study) -> dict[str, Any]:
    recordings = Recording.objects.filter(subject__study=study, references=None)
    current = Analysis.objects.filter(recording__in=recordings, is_current=True)
    has_probe = any(
        sources[:1] == ["beats"] for sources in current.values_list("reference_sources", flat=True)
    )
    return FOR_A_FLOW_PROBE if has_probe else {}


def _as_last_time(last: StudyCalibration) -> dict[str, Any]:
    method = last.methods[0] if last.methods and len(last.methods) == 1 else ""
    chosen = {"method": method, "scheme": last.scheme, "source": last.source, "carries": last.carries}
    return chosen | {"rule": last.choice["rule"], "count": last.choice["count"] or 5}


def _active(study: Study) -> QuerySet[Calibration]:
    recordings = Recording.objects.filter(subject__study=study)
    return Calibration.objects.filter(
        analysis__recording__in=recordings, analysis__is_current=True, is_active=True
    )


def _rows(study: Study, last: StudyCalibration | None) -> list[dict[str, Any]]:
    """The state of each recording, in a number of queries that does not grow with the study."""
    recordings = Recording.objects.filter(subject__study=study)
    records = defaultdict[UUID, dict[str, Calibration]](dict)
    for record in _active(study).defer("fit").annotate(of_recording=F("analysis__recording")).reverse():
        records[record.of_recording][record.method] = record
    current = Analysis.objects.filter(recording__in=recordings, is_current=True)
    own = {pk for pk, sources in current.values_list("recording", "reference_sources") if sources}
    rows = []
    for recording in recordings.select_related("subject").annotate(entered=Count("references")):
        by_method = records[recording.pk]
        # What went wrong then no longer matters once it has been calibrated in another way.
        is_mended = last and any(
            each.batch != last.pk and each.created_at > last.created_at for each in by_method.values()
        )
        rows.append(
            {
                "recording": recording,
                "has_own_reference": recording.pk in own,
                "methods": len(by_method),
                "schemes": sorted({Worded(record).scheme for record in by_method.values()}),
                "lead": Worded(by_method[lead_method(list(by_method))]) if by_method else None,
                "problem": last.problems.get(str(recording.pk), "") if last and not is_mended else "",
            }
        )
    return sorted(
        rows, key=lambda row: (natural_order(row["recording"].subject.code), row["recording"].created_at)
    )
