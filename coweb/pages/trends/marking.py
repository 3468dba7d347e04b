"""The marked stretch of the trends page, as its address holds it."""

from typing import Any

from django import forms
from django.http import QueryDict

from coweb.display.charts.figure import ACCENT, INK
from coweb.display.charts.timeline import Shade
from coweb.pages.annotations.forms import TimeField
from coweb.records.analyses.models import Analysis
from coweb.results.changes.cautions import others_of
from coweb.results.changes.marked import marked_change
from coweb.results.changes.wording import BASES, stretch
from coweb.results.estimates import Estimate
from coweb.results.trends import Trend
from estimation.calibration.states import Span
from estimation.errors import InputError
from estimation.methods import METHODS

_STRETCH = "stretch"
_DRAGS = [("zoom", "zoom"), ("mark", "mark a stretch"), ("before", "mark what it is set against")]


class MarkForm(forms.Form):
    """Its fields belong to the page's toolbar form, so that each keeps the other's state."""

    drag = forms.ChoiceField(label="Drag the plot to", choices=_DRAGS, required=False)
    mark_start = TimeField("Stretch from", required=False)
    mark_end = TimeField("to", required=False)
    against = forms.ChoiceField(required=False)
    before_start = TimeField("Other stretch from", required=False)
    before_end = TimeField("to", required=False)

    def __init__(self, query: QueryDict, analysis: Analysis, estimate: Estimate | None) -> None:
        super().__init__(query)
        self._others = {str(each.recording_id): each for each in (others_of(estimate) if estimate else ())}
        recordings = [(pk, f"Baseline of {each.recording.title}") for pk, each in self._others.items()]
        self.fields["against"].choices = [("", "The baseline"), (_STRETCH, "Another stretch"), *recordings]  # type: ignore[attr-defined]
        for field in self.fields.values():
            field.widget.attrs["form"] = "trend-state"
            if isinstance(field, TimeField):
                field.recording = analysis.recording
        self.after: Span | None = None
        self.before: Span | None = None
        self.full_clean()

    def clean(self) -> None:
        self.after = self._span("mark")
        if self.cleaned_data.get("against") == _STRETCH:
            self.before = self._span("before", is_needed=self.after is not None)

    def _span(self, name: str, is_needed: bool = False) -> Span | None:
        start_s, end_s = (self.cleaned_data.get(f"{name}_{edge}") for edge in ("start", "end"))
        if start_s is not None and end_s is not None and start_s < end_s:
            return start_s, end_s
        has_error = self.has_error(f"{name}_start") or self.has_error(f"{name}_end")
        if not has_error and (is_needed or (start_s, end_s) != (None, None)):
            self.add_error(f"{name}_end", "Give a start, and an end after it.")
        return None

    def shades(self) -> list[Shade]:
        spans = ((self.after, ACCENT), (self.before, INK))
        return [Shade(*span, "", colour, is_outlined=True) for span, colour in spans if span]

    def findings(self, trend: Trend) -> dict[str, Any] | None:
        """What the page says of the stretch, if one is marked."""
        if self.after is None or self.errors:
            return None
        start_s, end_s = self.after
        found: dict[str, Any] = {
            "span": self.after,
            "title": stretch(self.after),
            "summary": trend.summary(self.after),
            "period": trend.analysis.recording.periods.filter(start_s=start_s, end_s=end_s).first(),
        }
        if not trend.estimates:
            return found | {"problem": "There is no estimate of flow here, and so no change in it."}
        other = self._others.get(self.cleaned_data["against"])
        try:
            marked = marked_change(trend.estimates[0], self.after, trend.flow_key, self.before, other)
        except InputError as error:
            return found | {"problem": str(error)}
        change, sensitivity = marked.contrast.change, marked.contrast.sensitivity
        by_method = [(METHODS[name].title, pct) for name, pct in sensitivity.pct.items()]
        return found | {
            "marked": marked,
            "change": change,
            "sensitivity": sensitivity,
            "basis": BASES[change.basis],
            "by_method": by_method,
        }
