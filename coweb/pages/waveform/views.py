from typing import Any
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from coweb.display.charts.figure import to_json
from coweb.display.charts.timeline import view_of
from coweb.display.charts.waveform import overview
from coweb.pages.annotations.forms import ExclusionForm, PeriodForm
from coweb.pages.waveform.state import WaveformState
from coweb.records.annotations.models import Exclusion, Period, exclusions_on
from coweb.records.recordings.models import Channel, Recording, pressure_channels
from coweb.records.sharing.access import get_readable
from coweb.results.waveform.drawing import waveform_figure
from coweb.results.waveform.in_view import InView
from coweb.results.waveform.pressure import Pressure
from coweb.results.waveform.stretches import view_around
from coweb.workflows.recordings.reading import unit_problem
from estimation.beats import REASONS

_OVERVIEW_BINS = 600
_MOST_LISTED = 50


def _chosen(request: HttpRequest, channels: list[Channel], opens_close: bool) -> tuple[InView, WaveformState]:
    """Without a range, a page opens close up, and a figure that is asked for afterwards shows the whole."""
    wanted = request.GET.get("channel")
    pressure = Pressure(next((row for row in channels if str(row.number) == wanted), channels[0]))
    form = WaveformState(request.GET, channels, pressure)
    state = form.read()
    start_s, end_s = state["start"], state["end"]
    if opens_close and (start_s is None or end_s is None):
        start_s, end_s = pressure.opening_s
    view_s = view_of(start_s, end_s, *pressure.signal.extent_s)
    layers = [key for key in pressure.layers if key in state["layers"]]
    return InView(
        pressure, view_s, layers, [row for row in pressure.others if row.number in state["also"]]
    ), form


def _drawable(recording: Recording) -> list[Channel]:
    return [row for row in pressure_channels(recording) if not unit_problem(row)]


@require_safe
def waveform(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = get_readable(request, Recording, recording_id)
    if not (channels := _drawable(recording)):
        is_table = recording.analyses.filter(is_current=True, channel_number=0).exists()
        return render(request, "waveform/none.html", {"recording": recording, "is_table": is_table})
    shown, form = _chosen(request, channels, opens_close=True)
    pressure = shown.pressure
    extent_s = view_of(None, None, *pressure.signal.extent_s)
    whole = pressure.signal.drawn(*extent_s, _OVERVIEW_BINS)
    exclusions = exclusions_on(recording, pressure.row.number)
    context = {
        "recording": recording,
        "analysis": pressure.analysis,
        "form": form,
        "has_sites": len(channels) > 1,
        "figure": waveform_figure(shown),
        "extent_s": extent_s,
        "overview": overview(whole.time_s, whole.values, pressure.bad, extent_s),
        "exclusion_form": ExclusionForm(None, Exclusion(recording=recording, channel=pressure.row.number)),
        "period_form": PeriodForm(None, Period(recording=recording)),
        "exclusions": [(each, view_around(each.start_s, each.end_s)) for each in exclusions],
        "pressure_alone": [
            (span_s, view_around(span_s[0], span_s[1], pressure.close_s))
            for span_s in (pressure.ecg["pressure_alone_s"] if pressure.ecg.get("outcome") == "used" else ())
        ],
        **_corrections(pressure),
        **_in_view(shown),
    }
    return render(request, "waveform/waveform.html", context)


def _asked_for(request: HttpRequest, recording_id: UUID) -> InView:
    if not (channels := _drawable(get_readable(request, Recording, recording_id))):
        raise Http404
    return _chosen(request, channels, opens_close=False)[0]


@require_safe
def figure(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    drawn = waveform_figure(_asked_for(request, recording_id))
    return HttpResponse(to_json(drawn), content_type="application/json")


@require_safe
def stretches(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    return render(request, "waveform/stretches.html", _in_view(_asked_for(request, recording_id)))


@require_safe
def corrections(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    return render(
        request, "waveform/corrections.html", _corrections(_asked_for(request, recording_id).pressure)
    )


def _corrections(pressure: Pressure) -> dict[str, Any]:
    """The latest first, each with its view and, if the analysis could not apply it, the reason."""
    is_pending = bool(pressure.corrected and pressure.corrected.is_pending)
    account = (
        pressure.analysis.findings.get("corrections", {}) if pressure.analysis and not is_pending else {}
    )
    unmatched = {each["index"]: each["message"] for each in account.get("unmatched", ())}
    rows = [
        (each, view_around(each.time_s, each.end_s or each.time_s, pressure.close_s), unmatched.get(index))
        for index, each in enumerate(pressure.corrections)
    ]
    return {"pressure": pressure, "corrections": rows[::-1], "is_pending": is_pending}


def _in_view(shown: InView) -> dict[str, Any]:
    listed = [
        {
            **row,
            "reasons": [REASONS.get(flag, flag) for flag in row["flags"].split(";")],
            "view_s": view_around(row["start_s"], row["end_s"], shown.pressure.close_s),
        }
        for row in shown.bad.head(_MOST_LISTED).to_dict("records")
    ]
    return {"shown": shown, "stretches": listed, "not_listed": len(shown.bad) - len(listed)}
