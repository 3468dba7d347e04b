"""What a report holds, as its address says.

`agreement-limits=mover` is an option of the agreement, and `responses-window=runs` one of the responses.
A name without a prefix serves both, so the query of either page also makes a report.
"""

from collections.abc import Iterable

from django import forms
from django.http import QueryDict

from coweb.pages.agreement.state import AgreementState
from coweb.pages.forms import ViewState
from coweb.pages.options import Menus, chosen_in
from coweb.pages.responses.state import options_in
from coweb.records.analyses.models import Analysis
from coweb.results.events.options import Options as EventOptions
from coweb.results.report.inputs import ReportInputs
from coweb.results.report.report import OPTIONAL
from coweb.results.report.topics import events as events_topic
from estimation.methods import METHODS

SHARED = ("method", "site")


class ReportState(ViewState):
    method = forms.CharField(widget=forms.Select)
    site = forms.CharField(widget=forms.Select)
    parts = forms.MultipleChoiceField(
        label="Include", choices=OPTIONAL.items(), initial=list(OPTIONAL), widget=forms.CheckboxSelectMultiple
    )

    def __init__(self, query: QueryDict, analyses: Iterable[Analysis], for_member: bool) -> None:
        super().__init__(query)
        # The page sends `chosen` with its boxes, to tell none ticked from none asked for.
        parts = [] if "chosen" in query and "parts" not in query else self.read()["parts"]
        self._agreement = AgreementState(_without_prefix(query, "agreement"))
        responses = options_in(_without_prefix(query, "responses"))
        events = chosen_in(_without_prefix(query, "events"), EventOptions)
        self.inputs = ReportInputs(analyses, self._agreement.options, responses, parts, for_member, events)
        choices, options = self.inputs.assessment.choices, self.inputs.assessment.options
        self.initial = {"method": options.method, "site": options.site, "parts": parts}
        self.fields["method"].widget.choices = [
            each for each in choices["method"].items() if each[0] in METHODS
        ]
        self.fields["site"].widget.choices = list(choices["site"].items())

    def shared(self) -> list[forms.BoundField]:
        return [self[name] for name in SHARED if len(self.fields[name].widget.choices) > 1]

    def menus(self) -> list[tuple[str, list[forms.BoundField]]]:
        """The options of each part that has some."""
        agreement, responses = self._agreement, Menus(self.inputs.responses)
        agreement.prefix, responses.prefix = "agreement", "responses"
        agreement.show(self.inputs.assessment)
        menus = {"Agreement": [*agreement.main(), *agreement.further()], "Responses": list(responses)}
        own = {title: [each for each in fields if each.name not in SHARED] for title, fields in menus.items()}
        if events_topic.applies(self.inputs):
            own["Events"] = self._events_menu()
        return [(title, fields) for title, fields in own.items() if fields]

    def _events_menu(self) -> list[forms.BoundField]:
        """Events may be measured by the references, in place of the report's method."""
        menu, choices = Menus(self.inputs.events), self.inputs.events.choices["method"]
        menu.prefix = "events"
        if sources := [each for each in choices.items() if each[0] not in METHODS]:
            menu.fields["method"].widget.choices = [("", "The report's method"), *sources]
        return [each for each in menu if each.name not in SHARED or (each.name == "method" and sources)]


def _without_prefix(query: QueryDict, prefix: str) -> QueryDict:
    plain = query.copy()
    for name, values in query.lists():
        if name.startswith(f"{prefix}-"):
            plain.setlist(name.removeprefix(f"{prefix}-"), values)
    return plain
