"""The form fields of a result's options, made from their declarations."""

from django import forms

from coweb.results.declarations import Declared


def field_for(declared: Declared) -> forms.Field:
    """Any text is read as a choice, since only the result knows which are on offer."""
    option = declared.option
    if declared.type is bool:
        return forms.BooleanField(label=option.label, required=False)
    if declared.type is str:
        return forms.CharField(label=option.label, widget=forms.Select, required=False)
    return forms.FloatField(label=option.label, min_value=option.minimum, required=False)
