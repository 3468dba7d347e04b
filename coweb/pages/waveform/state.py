"""What the waveform page shows, as its address holds it."""

from django import forms
from django.http import QueryDict

from coweb.pages.forms import ViewState
from coweb.records.recordings.models import Channel
from coweb.results.waveform.pressure import LAYERS, Pressure

NO_LAYER = "none"  # always sent by the form, so that unticking every box differs from a bare address
# The channel 0, which no waveform has, does the same for `also`.


class WaveformState(ViewState):
    channel = forms.TypedChoiceField(label="Pressure", coerce=int)
    layers = forms.MultipleChoiceField()
    also = forms.TypedMultipleChoiceField(coerce=int)  # the numbers of other channels to draw
    start = forms.FloatField(widget=forms.HiddenInput)
    end = forms.FloatField(widget=forms.HiddenInput)

    def __init__(self, query: QueryDict, channels: list[Channel], pressure: Pressure) -> None:
        lead = [pressure.lead.number] if pressure.lead else []
        super().__init__(
            query, initial={"channel": pressure.row.number, "layers": list(LAYERS), "also": lead}
        )
        numbers = range(pressure.row.recording.channels.count() + 1)
        self.fields["also"].choices = [(number, number) for number in numbers]  # type: ignore[attr-defined]
        self.fields["channel"].choices = [(row.number, f"{row.number}: {row.name}") for row in channels]  # type: ignore[attr-defined]
        self.fields["layers"].choices = [(key, key) for key in (*LAYERS, NO_LAYER)]  # type: ignore[attr-defined]
