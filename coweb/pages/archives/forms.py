from typing import Any

from django import forms

from coweb.records.labs.models import Lab, User
from coweb.records.sharing.access import editable_labs
from coweb.workflows.archives.limits import REQUEST_GB


class ImportForm(forms.Form):
    archive = forms.FileField(
        help_text=f"The .zip file that “Export the study” wrote, of up to {REQUEST_GB} GB.",
        widget=forms.FileInput({"accept": ".zip", "data-most-gb": REQUEST_GB}),
    )
    lab = forms.ModelChoiceField(Lab.objects.none(), empty_label=None, label="Into the lab")

    def __init__(self, user: User, *bound: Any) -> None:
        super().__init__(*bound)
        self.fields["lab"].queryset = editable_labs(user)  # type: ignore[attr-defined]
