"""What the trends page shows, as its address holds it."""

from typing import Any

from django import forms
from django.http import QueryDict

from coweb.pages.forms import ViewState
from coweb.pages.recordings.choosing import site_choices
from coweb.records.analyses.models import Analysis
from coweb.results.estimates import Estimate, first_choice
from coweb.results.references import SOURCES, sources_of
from coweb.results.trends import extra_panels
from estimation.quantities import FLOWS, INDICES, PANELS

AVERAGES = [(0, "Every beat"), (10, "10 s"), (30, "30 s"), (60, "1 min"), (300, "5 min")]


class TrendState(ViewState):
    channel = forms.TypedChoiceField(label="Pressure", coerce=int)
    methods = forms.MultipleChoiceField(widget=forms.CheckboxSelectMultiple)
    show = forms.ChoiceField(initial="co")
    average = forms.TypedChoiceField(label="Average over", choices=AVERAGES, coerce=int, initial=0)
    reference = forms.ChoiceField()
    extra = forms.ChoiceField(label="Add a panel")
    start = forms.FloatField(widget=forms.HiddenInput)
    end = forms.FloatField(widget=forms.HiddenInput)

    def __init__(
        self, query: QueryDict, analyses: list[Analysis], analysis: Analysis, estimates: dict[str, Estimate]
    ) -> None:
        sources = sources_of(analysis)
        initial = {
            "channel": analysis.channel_number,
            "methods": [first_choice(estimates)] if estimates else [],
            "reference": next(iter(sources), ""),
        }
        super().__init__(query, initial=initial)
        choices: dict[str, list[Any]] = {
            "channel": site_choices(analyses),
            "methods": [(name, estimate.method.title) for name, estimate in estimates.items()],
            "show": [
                ("co", FLOWS["co"].title),
                ("sv", FLOWS["sv"].title),
                ("index", INDICES["ci"].title),
                ("percent", "CO, % of baseline"),
            ][: None if estimates else 1],
            "reference": [(source, SOURCES[source].title) for source in sources],
            "extra": [
                ("", "None"),
                *((key, PANELS[key].title) for key in extra_panels(analysis) if estimates),
            ],
        }
        for name, offered in choices.items():
            self.fields[name].choices = offered  # type: ignore[attr-defined]

    def menus(self) -> list[forms.BoundField]:
        """The drop-down fields that have more than one thing to offer."""
        names = ("channel", "show", "average", "reference", "extra")
        return [self[name] for name in names if len(self.fields[name].choices) > 1]  # type: ignore[attr-defined]
