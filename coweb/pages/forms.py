"""How every form looks and fails."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, QueryDict

from estimation.errors import InputError


class Renderer(TemplatesSetting):
    form_template_name = "pages/fields.html"
    field_template_name = "pages/field.html"


def posted(request: HttpRequest) -> QueryDict | None:
    """What to bind a form to. An empty post still counts, as when every box is unticked."""
    return request.POST if request.method == "POST" else None


@contextmanager
def refusals_shown_on(form: forms.BaseForm) -> Iterator[None]:
    """An InputError in the block becomes the form's error, so the user keeps what they typed."""
    try:
        yield
    except InputError as error:
        form.add_error(None, str(error))


class EditForm(forms.ModelForm):
    """A field that the user left as it was shown takes the record's present value.

    So a form that was open while a colleague saved does not undo their change.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for field in self.fields.values():
            field.show_hidden_initial = not self.instance._state.adding

    def full_clean(self) -> None:
        untouched = [
            each
            for each in self
            if each.html_initial_name in self.data and each.name not in self.changed_data
        ]
        self.data = copy(self.data)
        for each in untouched:
            present = "" if each.initial is None else str(each.initial)
            self.data[each.html_name] = self.data[each.html_initial_name] = present  # type: ignore[index]
        super().full_clean()


class ViewState(forms.Form):
    """The state of a view, as its address holds it. What is missing or spoilt takes its initial value."""

    def __init__(self, query: QueryDict, **options: Any) -> None:
        super().__init__(**options)
        self._query = query

    def read(self) -> dict[str, Any]:
        """The values in force, which the form then shows. Call it once the choices are set."""
        for name, field in self.fields.items():
            field.required = False
            try:
                value = field.clean(field.widget.value_from_datadict(self._query, {}, name))
            except forms.ValidationError:
                value = None
            is_given = name in self._query and value not in field.empty_values
            self.initial[name] = value if is_given else self.get_initial_for_field(field, name)
        return dict(self.initial)
