"""What a user may say of an upload, checked alike for the page and the API."""

from typing import Any

from django import forms

from coweb.records.recordings.models import technique_choices
from coweb.records.studies.models import species_choices
from coweb.workflows.uploading.codes import MAX_CODE_LENGTH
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
    condition = forms.CharField(max_length=100, required=False)
    group = forms.CharField(max_length=60, required=False)
    is_included = forms.BooleanField(required=False)
