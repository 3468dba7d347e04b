"""What the responses page shows, as its address holds it."""

from django import forms
from django.http import QueryDict

from coweb.pages.options import field_for
from coweb.results.declarations import declared
from coweb.results.responses.options import Options
from coweb.results.responses.results import Responses
from coweb.results.suitability import in_groups, suited_to_any

_OPTIONS = declared(Options)


def options_in(query: QueryDict) -> Options:
    """The options in an address, for `responses_of` with `strict=False`."""
    return Options(**{name: query.get(name, "") for name in _OPTIONS})


class Menus(forms.Form):
    """The options that have more than one thing to offer, each at the value in force."""

    def __init__(self, responses: Responses) -> None:
        super().__init__(initial=vars(responses.options))
        for name, each in _OPTIONS.items():
            if len(choices := responses.choices.get(name, {})) > 1:
                self.fields[name] = field_for(each)
                self.fields[name].widget.choices = list(choices.items())
        if "method" in self.fields:
            suited = suited_to_any(responses.scope.analyses)
            self.fields["method"].widget.choices = in_groups(responses.choices["method"], suited)

    def main(self) -> list[forms.BoundField]:
        return [field for field in self if _OPTIONS[field.name].option.is_main]

    def further(self) -> list[forms.BoundField]:
        return [field for field in self if not _OPTIONS[field.name].option.is_main]
