"""The forms of the methods page. A method's fields follow from its row in the table of methods."""

from collections.abc import Callable, Sequence
from typing import Any

from django import forms
from django.http import QueryDict

from coweb.pages.forms import refusals_shown_on
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Study
from coweb.results.estimates import study_method
from coweb.results.suitability import in_groups
from coweb.workflows.analysing.actions import aortic_candidates
from estimation.errors import InputError
from estimation.methods import METHODS, Method, Parameter, check_parameters
from estimation.methods.parameters import allowed_values


def _number_field(parameter: Parameter, **options: Any) -> forms.Field:
    limits = {"min": parameter.minimum, "max": parameter.maximum, "placeholder": parameter.default}
    attributes = {name: value for name, value in limits.items() if value is not None}
    field = forms.IntegerField if parameter.kind is int else forms.FloatField
    return field(widget=forms.NumberInput(attributes), **options)


def _choice_field(parameter: Parameter, **options: Any) -> forms.Field:
    choices = [(choice, choice.replace("_", " ").capitalize()) for choice in parameter.choices]
    return forms.ChoiceField(choices=choices, **options)


_FIELDS: dict[type, Callable[..., forms.Field]] = {
    float: _number_field,
    int: _number_field,
    str: _choice_field,
    bool: lambda parameter, **options: forms.BooleanField(**options),
}


class ParametersForm(forms.Form):
    """It shows the values in force: the recording's own, else the study's, else the defaults."""

    def __init__(self, data: QueryDict | None, method: Method, recording: Recording) -> None:
        self.method = method
        self.shared, self.own = (
            each.parameters.get(method.name, {}) for each in (recording.study, recording)
        )
        in_force = check_parameters(method, self.shared | self.own, together=False)
        super().__init__(data, prefix=method.name, initial=in_force)
        for parameter in method.parameters:
            label = f"{parameter.label} ({parameter.unit})" if parameter.unit else parameter.label
            self.fields[parameter.name] = _FIELDS[parameter.kind](
                parameter, label=label, help_text=parameter.help, required=False
            )

    def clean(self) -> None:
        for parameter in self.method.parameters:
            try:
                check_parameters(
                    self.method, {parameter.name: self.cleaned_data.get(parameter.name)}, together=False
                )
            except InputError:
                self.add_error(parameter.name, f"Enter {allowed_values(parameter)}.")
        if not self.errors:
            with refusals_shown_on(self):
                check_parameters(self.method, self.cleaned_data)


class AorticForm(forms.Form):
    aortic = forms.ModelChoiceField(
        Recording.objects.none(),
        label="Measure Rao from",
        required=False,
        empty_label="Aortic pressure in this recording, else the subject's first aortic recording",
    )

    def __init__(self, data: QueryDict | None, recording: Recording) -> None:
        super().__init__(data, initial={"aortic": recording.aortic_recording_id})
        self.candidates = aortic_candidates(recording)
        self.fields["aortic"].queryset = self.candidates  # type: ignore[attr-defined]


class PrimaryForm(forms.Form):
    primary_method = forms.ChoiceField(label="The study's primary method", required=False)

    def __init__(self, data: Any, study: Study, suited: Sequence[str] = ()) -> None:
        super().__init__(data, initial={"primary_method": study.primary_method})
        self.study = study
        titles = {name: each.title for name, each in METHODS.items()}
        methods: list[Any] = in_groups(titles, suited) if suited else list(titles.items())
        now = "" if study.primary_method else f": now {METHODS[study_method(study)].title}"
        self.fields["primary_method"].choices = [("", f"Left to coweb{now}"), *methods]  # type: ignore[attr-defined]
