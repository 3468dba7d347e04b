from collections.abc import Sequence
from typing import Any

from django import forms
from django.http import QueryDict

from coweb.pages.recordings.choosing import site_choices
from coweb.records.analyses.models import Analysis
from coweb.records.base import positive
from coweb.records.recordings.models import Recording, technique_choices
from coweb.results.references import SOURCES, sources_of
from estimation.calibration import SCHEMES, Choice
from estimation.calibration.choice import FOR_A_FLOW_PROBE, RULES
from estimation.methods import METHODS


class PlanForm(forms.Form):
    """How to calibrate. As it stands it is the form for a whole study."""

    method = forms.ChoiceField(required=False)
    scheme = forms.ChoiceField(
        required=False,
        choices=[("", "Method's default"), *((name, each.title) for name, each in SCHEMES.items())],
    )
    source = forms.ChoiceField(label="References", required=False)
    rule = forms.ChoiceField(label="Points", required=False, choices=list(RULES.items()))
    count = forms.IntegerField(label="n", required=False, min_value=1, max_value=1_000_000, initial=5)

    def offer(self, name: str, choices: Sequence[tuple[Any, str]]) -> None:
        self.fields[name].choices = choices  # type: ignore[attr-defined]

    def offer_methods(self, names: Sequence[str]) -> None:
        self.offer("method", [("", "All methods"), *((name, METHODS[name].title) for name in names)])

    @property
    def methods(self) -> list[str] | None:
        return [self.cleaned_data["method"]] if self.cleaned_data["method"] else None

    def options(self) -> dict[str, Any]:
        """The keywords that the calibrating actions share."""
        given = self.cleaned_data
        rule = given["rule"] or "all"
        count = given["count"] if rule in ("first", "spread") else None
        choice = Choice(rule, count, given.get("points", ()) if rule == "by_hand" else ())
        return {"scheme": given["scheme"] or None, "source": given["source"] or None, "choice": choice}


class StudyForm(PlanForm):
    carries = forms.BooleanField(
        label="Carry a subject's calibration to its recordings that have no references", required=False
    )

    def __init__(self, data: QueryDict | None, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        self.offer_methods(list(METHODS))
        self.offer(
            "source", [("", "Each recording's own"), *((key, each.title) for key, each in SOURCES.items())]
        )
        self.offer("rule", [rule for rule in RULES.items() if rule[0] != "by_hand"])


class RecordingForm(PlanForm):
    site = forms.ChoiceField(required=False)
    channel_technique = forms.ChoiceField(label="Technique", required=False)
    monitor_window_s = forms.FloatField(label="Averaging window (s)", required=False, validators=[positive])
    monitor_delay_s = forms.FloatField(label="Monitor's delay (s)", required=False)

    def __init__(
        self, data: QueryDict | None, analyses: list[Analysis], analysis: Analysis, initial: dict[str, Any]
    ) -> None:
        held = analysis.recording.channel_settings
        sources = sources_of(analysis)
        first_time = FOR_A_FLOW_PROBE if sources[:1] == ["beats"] else {}
        super().__init__(data, initial=held | first_time | initial)
        # The page's own site comes first, since points are ticked among its references.
        self._analyses = sorted(analyses, key=lambda each: each is not analysis)
        self.offer_methods([name for name in METHODS if any(name in each.parameters for each in analyses)])
        self.offer("site", [("", "All sites"), *site_choices(analyses)])
        self.offer("source", [(key, SOURCES[key].title) for key in sources])
        self.offer("channel_technique", [("", "As the channel suggests"), *technique_choices()])

    def clean(self) -> None:
        given = self.cleaned_data
        given["points"] = ticked_in(self.data)
        if given.get("rule") == "by_hand" and not given["points"]:
            raise forms.ValidationError("Tick at least one reference to calibrate on.")

    @property
    def analyses(self) -> list[Analysis]:
        return [
            each
            for each in self._analyses
            if self.cleaned_data.get("site", "") in ("", str(each.channel_number))
        ]

    def channel_settings(self) -> dict[str, Any]:
        given = {
            name: self.cleaned_data.get(name) for name in Recording.CHANNEL_SETTINGS if name in self.data
        }
        return {name: value for name, value in given.items() if value is not None}


def ticked_in(data: Any) -> list[str | int]:
    """The page packs its ticks into one field, since a request may hold only so many."""
    labels = [label for packed in data.getlist("points") for label in packed.split(",") if label]
    return [int(label) if label.isdecimal() and len(label) < 12 else label for label in labels]
