"""What changes the beats from the waveform page. Its script shows the sentences that come back."""

from uuid import UUID

from django import forms
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse
from django.views.decorators.http import require_POST

from coweb.pages.navigation import go_back
from coweb.records.annotations.models import Correction
from coweb.records.recordings.models import Recording
from coweb.records.sharing.access import get_editable, user_of
from coweb.workflows import correcting
from coweb.workflows.analysing import actions
from estimation.errors import InputError


class CorrectionForm(forms.Form):
    channel = forms.IntegerField(required=False)
    kind = forms.CharField()
    time_s = forms.FloatField()
    to_s = forms.FloatField(required=False)
    end_s = forms.FloatField(required=False)


@require_POST
def add(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording, form = get_editable(request, Recording, recording_id), CorrectionForm(request.POST)
    try:
        if not form.is_valid():
            raise InputError("The correction could not be read. Give its kind, and its times in seconds.")
        channel = form.cleaned_data.pop("channel")
        (made,) = correcting.correct(recording, channel, [form.cleaned_data], by=user_of(request))
    except InputError as error:
        return JsonResponse({"message": str(error)}, status=400)
    return JsonResponse({"message": f"{made}."})


@require_POST
def undo(request: HttpRequest, correction_id: UUID) -> HttpResponse:
    correction = get_editable(request, Correction, correction_id)
    correcting.undo(correction, by=user_of(request))
    return JsonResponse({"message": f"Undone: {correction}."})


@require_POST
def finish(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = get_editable(request, Recording, recording_id)
    correcting.finish(recording)
    return HttpResponse(status=204) if "is_leaving" in request.POST else go_back(request, recording)


@require_POST
def switch_ecg(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = get_editable(request, Recording, recording_id)
    actions.switch_ecg(recording, request.POST.get("use") != "off", by=user_of(request))
    return go_back(request, reverse("waveform", args=[recording.pk]))
