from typing import Any

from django import forms

from coweb.records.studies.models import Study
from coweb.results.events.windows import STATED, stated_in


class WindowsForm(forms.Form):
    """`back` is the page of events to return to."""

    back = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, data: Any, study: Study, back: str = "") -> None:
        shown = {name: f"{value:.12g}" for name, value in stated_in(study).items()}
        super().__init__(data, initial=shown | {"back": back})
        for name, option in STATED.items():
            self.fields[name] = forms.FloatField(
                label=option.label,
                help_text=option.description,
                min_value=option.minimum,
                show_hidden_initial=True,
            )

    def changes(self) -> dict[str, float]:
        """What the user typed anew, so that a form that stood open does not undo a colleague's change."""
        typed = {name: self.cleaned_data[name] for name in STATED}
        return {
            name: value
            for name, value in typed.items()
            if f"{value:.12g}" != self.data.get(self[name].html_initial_name)
        }
