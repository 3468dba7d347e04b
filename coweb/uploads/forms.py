from typing import Any

from django import forms

from coweb.recordings.models import technique_choices
from coweb.studies.models import species_choices
from coweb.uploads.codes import MAX_CODE_LENGTH
from coweb.uploads.receiving import Announced
from estimation.errors import InputError


def cleaned(form: forms.Form) -> dict[str, Any]:
    """The values of a form that no page shows, so that its first error has to be a refusal."""
    for name, errors in form.errors.items():
        raise InputError(f"{form[name].label}: {errors[0]}")
    return form.cleaned_data


class ChoiceForm(forms.Form):
    """What may be said of files before they are read."""

    subject_code = forms.CharField(max_length=MAX_CODE_LENGTH, required=False)
    species = forms.ChoiceField(choices=species_choices, required=False)
    answers = forms.JSONField(required=False)

    def clean_answers(self) -> dict[str, str]:
        answers = self.cleaned_data["answers"] or {}
        texts = [*answers, *answers.values()] if isinstance(answers, dict) else [None]
        if not all(isinstance(text, str) and text.isprintable() and len(text) <= 100 for text in texts):
            raise forms.ValidationError("Give each answer as a short text, under its question's key.")
        return answers


class ConfirmationForm(forms.Form):
    species = forms.ChoiceField(choices=species_choices, required=False)
    technique = forms.ChoiceField(choices=technique_choices, required=False)


class ProposalForm(forms.Form):
    code = forms.CharField(label="Subject", max_length=MAX_CODE_LENGTH, required=False)
    title = forms.CharField(max_length=255, required=False)
    is_included = forms.BooleanField(required=False)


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
