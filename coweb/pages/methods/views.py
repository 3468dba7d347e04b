from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST

from coweb.pages.methods.forms import AorticForm, ParametersForm, PrimaryForm
from coweb.pages.navigation import go_back
from coweb.pages.recordings.choosing import chosen_analysis, site_choices
from coweb.records.analyses.current import analyses_of
from coweb.records.analyses.models import Analysis
from coweb.records.recordings.models import Recording
from coweb.records.sharing.access import get_editable, get_readable, user_of
from coweb.records.studies.models import Study
from coweb.results.findings import findings_of
from coweb.results.suitability import suited_to
from coweb.workflows.analysing import actions
from coweb.workflows.studies import save_study
from estimation.channel import Role
from estimation.errors import InputError
from estimation.methods import METHODS, Method, get_method, skip_reason

_MOST_ANALYSES = 30


@require_http_methods(["GET", "HEAD", "POST"])
def methods(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    """A post holds one method's parameters."""
    if request.method != "POST":
        return _page(request, get_readable(request, Recording, recording_id))
    recording = get_editable(request, Recording, recording_id)
    form = ParametersForm(request.POST, get_method(request.POST.get("method", "")), recording)
    if "reset" in request.POST:
        actions.set_parameters(recording, {form.method.name: {}}, by=user_of(request))
    elif not form.is_valid():
        return _page(request, recording, form)
    elif "study" in request.POST:
        _apply_to_study(request, recording, form)
    else:
        actions.set_parameters(recording, {form.method.name: form.cleaned_data}, by=user_of(request))
    return _back(request, recording)


def _apply_to_study(request: HttpRequest, recording: Recording, form: ParametersForm) -> None:
    given = {form.method.name: form.cleaned_data}
    apart = actions.set_study_parameters(recording.study, given, by=user_of(request), instead_of=recording)
    messages.success(request, "Every recording of the study is being analysed with these parameters.")
    if apart:
        names = "; ".join(map(str, apart[:5])) + (f"; and {len(apart) - 5} more" if len(apart) > 5 else "")
        messages.warning(request, f"These keep values of their own, which come before the study's: {names}.")


@require_POST
def choose(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = get_editable(request, Recording, recording_id)
    try:
        actions.choose_methods(recording, request.POST.getlist("methods"), by=user_of(request))
    except InputError as error:
        messages.error(request, str(error))
    return _back(request, recording)


@require_POST
def aortic(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = get_editable(request, Recording, recording_id)
    form = AorticForm(request.POST, recording)
    if not form.is_valid():
        raise InputError(actions.NOT_AORTIC)
    actions.choose_aortic_recording(recording, form.cleaned_data["aortic"], by=user_of(request))
    return _back(request, recording)


@require_POST
def primary(request: HttpRequest, study_id: UUID) -> HttpResponse:
    study = get_editable(request, Study, study_id)
    form = PrimaryForm(request.POST, study)
    if not form.is_valid():
        raise InputError("There is no such method. Choose one from the menu.")
    study.primary_method = form.cleaned_data["primary_method"]
    save_study(study, by=user_of(request))
    messages.success(request, "Saved the study's primary method.")
    return go_back(request, reverse("study_calibration", args=[study.pk]))


def _back(request: HttpRequest, recording: Recording) -> HttpResponse:
    return go_back(request, reverse("methods", args=[recording.pk]))


def _page(request: HttpRequest, recording: Recording, bound: ParametersForm | None = None) -> HttpResponse:
    """It stands without results too, since the choices here may be why there are none."""
    analyses = analyses_of(recording)
    analysis = chosen_analysis(request, analyses) if analyses else None
    has_lv = recording.channels.filter(role=Role.LV).exists()
    earlier = recording.analyses.select_related("created_by").defer("findings").order_by("-created_at")
    suited = suited_to(analysis) if analysis else []
    methods = sorted(METHODS.values(), key=lambda method: method.name not in suited)
    rows = [_row(recording, analysis, method, bound) for method in methods]
    context = {
        "recording": recording,
        "analysis": analysis,
        "sites": site_choices(analyses),
        "rows": sorted(rows, key=lambda row: not row["ran"]) if has_lv else rows,  # often only one can run
        "suited": suited,
        "primary_form": PrimaryForm(None, recording.study, suited),
        "aortic_form": AorticForm(None, recording) if has_lv else None,
        "earlier": earlier[:_MOST_ANALYSES],
    }
    return render(request, "analyses/methods.html", context)


def _row(
    recording: Recording, analysis: Analysis | None, method: Method, bound: ParametersForm | None
) -> dict[str, Any]:
    why_not = analysis.skipped.get(method.name, "") if analysis else ""
    why_not = why_not.partition(" (parameter ")[0]  # its name in code; the page opens the field itself
    reason = skip_reason(method.name, analysis.skipped, analysis.findings) if analysis else None
    return {
        "method": method,
        "is_chosen": recording.methods is None or method.name in recording.methods,
        "ran": analysis is not None and method.name in analysis.parameters,
        "why_not": why_not,
        "remedy": reason and reason.remedy,
        "findings": findings_of(analysis, method) if analysis else [],
        "form": bound if bound and bound.method is method else ParametersForm(None, method, recording),
    }
