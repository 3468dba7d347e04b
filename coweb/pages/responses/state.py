"""What the responses page shows, as its address holds it."""

from django import forms
from django.http import QueryDict

from coweb.results.responses.options import Options
from coweb.results.responses.results import Responses

_LABELS = {
    "method": "Method",
    "scale": "Scale",
    "site": "Site",
    "beside": "Beside it",
    "quantity": "Quantity",
    "show": "Plot",
    "by": "Compare by",
    "baseline": "Baseline",
    "control": "Steps against",
    "window": "Average over",
}
_FURTHER = ("scale", "beside", "baseline", "control")


def options_in(query: QueryDict) -> Options:
    return Options(**{name: query.get(name, "") for name in _LABELS})


class Menus(forms.Form):
    """The options that have more than one thing to offer, each at the value in force."""

    def __init__(self, responses: Responses) -> None:
        super().__init__(initial=vars(responses.options))
        for name, title in _LABELS.items():
            if len(choices := responses.choices.get(name, {})) > 1:
                self.fields[name] = forms.ChoiceField(label=title, choices=choices.items(), required=False)

    def main(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in _FURTHER]

    def further(self) -> list[forms.BoundField]:
        return [field for field in self if field.name in _FURTHER]
