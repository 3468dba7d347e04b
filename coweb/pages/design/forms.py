"""The whole design in one form. Only what the user changed is saved, so a colleague's changes are kept."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.db import transaction
from django.db.models import Prefetch
from django.http import QueryDict

from coweb.records.labs.models import User
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import LONGEST_LEVEL, Study, Subject, factor_name
from coweb.results.design import conditions_in, factors_of, level_of, visits_in
from coweb.results.overview import natural_order
from coweb.workflows import design
from estimation.agreement.protocol import place_in


class DesignForm(forms.Form):
    shown = forms.JSONField(widget=forms.HiddenInput, required=False)  # the values as the page first had them
    control = forms.CharField(required=False, max_length=200)
    new_factor = forms.CharField(
        required=False,
        validators=[factor_name],
        widget=forms.TextInput({"placeholder": "New factor", "aria-label": "Name of a new factor"}),
    )

    def __init__(self, data: QueryDict | None, study: Study) -> None:
        super().__init__(data)
        recordings = Prefetch("recordings", Recording.objects.prefetch_related("periods", "infusions"))
        self.study = study
        self.subjects = sorted(
            study.subjects.prefetch_related(recordings), key=lambda each: natural_order(each.code)
        )
        self.recordings = [each for subject in self.subjects for each in subject.recordings.all()]
        self.factors = [name for name in factors_of(self.subjects) if name != "sex"]
        self.conditions, self.visits = (
            conditions_in(study, self.recordings),
            visits_in(study, self.recordings),
        )
        spelt = {name.casefold(): name for name in self.conditions}
        self.initial = {"control": spelt.get(study.control_condition.casefold(), study.control_condition)}
        for recording in self.recordings:
            self._add(
                f"{recording.pk}", f"Condition of {recording}", recording.condition, 100, list="conditions"
            )
        for subject in self.subjects:
            for factor in self.factors:
                label = f"{factor[0].upper()}{factor[1:]} of {subject}"
                self._add(f"{subject.pk}-is-{factor}", label, level_of(subject, factor), LONGEST_LEVEL)
            self._add(f"{subject.pk}-new", f"New factor of {subject}", "", LONGEST_LEVEL)
            self._add(f"{subject.pk}", f"Why {subject} is left out", subject.left_out_because, 200)
        self.initial["shown"] = self.initial | {"order": [*self.conditions, *self.visits]}
        self._sent = data or QueryDict()
        if data is not None:  # a page that is refused keeps what the user did, and shows the rest as it is
            self.data = self.initial | {"shown": None} | data.dict()
            for names in (self.conditions, self.visits):
                names.sort(key=lambda name: place_in(data.getlist("order"), name))

    def _add(self, name: str, label: str, value: str, longest: int, **attributes: str) -> None:
        widget = forms.TextInput({"aria-label": label, **attributes})
        self.fields[name] = forms.CharField(required=False, max_length=longest, widget=widget)
        self.initial[name] = value

    def recording_rows(self) -> Iterator[tuple[Recording, forms.BoundField]]:
        return ((each, self[f"{each.pk}"]) for each in self.recordings)

    def subject_rows(self) -> Iterator[tuple[Subject, list[forms.BoundField]]]:
        endings = [*(f"-is-{factor}" for factor in self.factors), "-new", ""]
        return ((each, [self[f"{each.pk}{ending}"] for ending in endings]) for each in self.subjects)

    def clean(self) -> None:
        has_levels = any(self.cleaned_data.get(f"{each.pk}-new") for each in self.subjects)
        if has_levels and self.cleaned_data.get("new_factor") == "":
            self.add_error("new_factor", "Name the new factor, such as Diet.")
        elif self.cleaned_data.get("new_factor") and not has_levels:
            self.add_error("new_factor", "Give a subject a level of it, or clear the name.")

    def _as_shown(self, name: str) -> Any:
        shown = self.cleaned_data["shown"]
        return (shown if isinstance(shown, dict) else self.initial["shown"]).get(name)

    def is_changed(self, name: str) -> bool:
        return name in self._sent and self.cleaned_data[name] != self._as_shown(name)

    @transaction.atomic
    def save(self, *, by: User) -> None:
        given, order = self.cleaned_data, self._sent.getlist("order")
        if order and order != self._as_shown("order"):
            design.set_order(self.study, [*self.conditions, *self.visits], by=by)
        if self.is_changed("control"):
            design.set_control(self.study, given["control"], by=by)
        for recording in self.recordings:
            if self.is_changed(f"{recording.pk}"):
                design.set_condition(recording, given[f"{recording.pk}"], by=by)
        for subject in self.subjects:
            fields = {factor: f"{subject.pk}-is-{factor}" for factor in self.factors}
            fields |= {given["new_factor"]: f"{subject.pk}-new"} if given[f"{subject.pk}-new"] else {}
            levels = {factor: given[name] for factor, name in fields.items() if self.is_changed(name)}
            reason = given[f"{subject.pk}"] if self.is_changed(f"{subject.pk}") else None
            if levels or reason is not None:
                design.describe_subject(subject, levels, reason, by=by)
