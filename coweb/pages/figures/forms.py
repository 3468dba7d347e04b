from typing import Any

from django import forms
from django.http import HttpRequest

from estimation.errors import InputError


class OptionsField(forms.JSONField):
    """A JSON object, which may be empty."""

    def clean(self, value: Any) -> dict[str, Any]:
        options = self.to_python(value) or {}
        if not isinstance(options, dict):
            raise forms.ValidationError("Give a JSON object.")
        return options


class NewPlotForm(forms.Form):
    figure = forms.UUIDField(required=False)  # none for a new one
    address = forms.CharField(max_length=4000)
    name = forms.CharField(max_length=1000, strip=False)
    about = forms.CharField(max_length=1000, strip=False, required=False)
    place = forms.IntegerField(min_value=0, max_value=1000)
    options = OptionsField()
    page = OptionsField()


class AdjustmentForm(forms.Form):
    page = OptionsField()
    plots = OptionsField()


class TitleForm(forms.Form):
    title = forms.CharField(max_length=200)


class PlaceForm(forms.Form):
    place = forms.IntegerField(min_value=0, max_value=1000)


def sent(form_class: type[forms.Form], request: HttpRequest) -> dict[str, Any]:
    """The posted values, for a request that has no form of its own to show errors on."""
    form = form_class(request.POST)
    for name, errors in form.errors.items():
        raise InputError(f"The figure was not changed, because of its {name}. {errors[0]}")
    return form.cleaned_data
