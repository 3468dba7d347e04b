from typing import Any

from django import forms

from coweb.workflows.uploading.choices import ConfirmationForm
from coweb.workflows.uploading.receiving import Announced


class AnnouncementForm(forms.Form):
    """The files that the page's script is about to send, each as its name, size and fingerprint."""

    listed = forms.JSONField(label="Files")

    def clean_listed(self) -> list[Announced]:
        files = self.cleaned_data["listed"]
        if not isinstance(files, list) or not all(map(_is_announcement, files)):
            raise forms.ValidationError("The list is garbled. Load the page again.")
        return [Announced(*file) for file in files]


def _is_announcement(file: Any) -> bool:
    return isinstance(file, list) and list(map(type, file)) == [str, int, str]


class ReviewForm(ConfirmationForm):
    """The page's script sends only the rows that were changed, since there may be thousands."""

    changes = forms.JSONField(required=False)

    def clean_changes(self) -> dict[str, dict[str, Any]]:
        changes = self.cleaned_data["changes"] or {}
        if not isinstance(changes, dict) or not all(isinstance(each, dict) for each in changes.values()):
            raise forms.ValidationError("The list is garbled. Load the page again.")
        return changes


class ChunkForm(forms.Form):
    number = forms.IntegerField(min_value=1, max_value=2**31 - 1)
    offset = forms.IntegerField(min_value=0)
