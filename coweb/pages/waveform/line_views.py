from collections.abc import Iterator
from typing import Any
from uuid import UUID

from django import forms
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from coweb.display.tables import Table
from coweb.pages.downloads import requested_export
from coweb.pages.forms import refusals_shown_on
from coweb.pages.recordings.choosing import chosen_analysis, not_analysed, site_choices
from coweb.records.analyses.current import analyses_of
from coweb.records.analyses.models import Analysis
from coweb.records.recordings.models import Recording
from coweb.records.sharing.access import get_editable, get_readable, user_of
from coweb.results.waveform.line import (
    VERDICT_BADGES,
    before_and_after,
    breath_tables,
    flush_table,
    flushes_of,
    stretches_of,
)
from coweb.results.waveform.pressure import Pressure
from coweb.workflows.analysing.actions import set_line_correction
from estimation.beats.line import correction_for


class ResponseForm(forms.Form):
    natural_hz = forms.FloatField(label="Natural frequency (Hz)", min_value=1, max_value=1000)
    damping = forms.FloatField(label="Damping ratio", min_value=0.001, max_value=5)


@require_http_methods(["GET", "HEAD", "POST"])
def line(request: HttpRequest, recording_id: UUID) -> HttpResponseBase:
    is_post = request.method == "POST"
    recording = (get_editable if is_post else get_readable)(request, Recording, recording_id)
    if "undo" in request.POST:
        set_line_correction(recording, None, None, by=user_of(request))
        return _show(request, recording)
    form = ResponseForm(request.POST) if is_post else None
    if form and form.is_valid():
        if "apply" not in request.POST:
            return _show(request, recording, **form.cleaned_data)
        with refusals_shown_on(form):
            set_line_correction(recording, **form.cleaned_data, by=user_of(request))
            return _show(request, recording)
    if not (analyses := analyses_of(recording)):
        # A wrong correction can leave no usable beat, and must still be open to undoing.
        has_correction = recording.line_natural_hz is not None
        return _page(request, recording, {}) if has_correction else not_analysed(request, recording)
    analysis = chosen_analysis(request, analyses)
    if export := requested_export(request, recording.study, _tables(analysis)):
        return export
    context = {"analysis": analysis, "sites": site_choices(analyses)}
    return _page(request, recording, context | _line_check(request, analysis, form))


def _tables(analysis: Analysis) -> Iterator[Table]:
    if check := analysis.findings.get("line"):
        yield flush_table(analysis.recording, check)
    yield from breath_tables(analysis)  # a released address


def _page(request: HttpRequest, recording: Recording, context: dict[str, Any]) -> HttpResponse:
    return render(request, "waveform/line.html", {"recording": recording, **context})


def _show(request: HttpRequest, recording: Recording, **preview: float) -> HttpResponse:
    site = {"channel": request.GET["channel"]} if "channel" in request.GET else {}
    query = site | {name: str(value) for name, value in preview.items()}
    return redirect(
        reverse("line", args=[recording.pk], query=query, fragment="correction" if preview else None)
    )


def _line_check(request: HttpRequest, analysis: Analysis, form: ResponseForm | None) -> dict[str, Any]:
    recording, check = analysis.recording, analysis.findings.get("line")
    if check is None:
        return {}
    pressure = Pressure(recording.channels.get(number=analysis.channel_number))
    typed = ResponseForm(request.GET)
    in_force = {"natural_hz": recording.line_natural_hz, "damping": recording.line_damping}
    measured = {"natural_hz": check["natural_hz"], "damping": check["damping"]}
    response = typed.cleaned_data if typed.is_valid() else in_force if recording.line_natural_hz else measured
    correction = correction_for(**response)
    return {
        "check": check,
        "badge": VERDICT_BADGES[check["verdict"]],
        "flushes": flushes_of(pressure, check),
        "stretches": stretches_of(check),
        "form": form or ResponseForm(initial=response),
        "before_and_after": before_and_after(pressure, correction) if correction else None,
        "is_preview": response != in_force,
    }
