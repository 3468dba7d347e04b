"""From analyses and options to the responses to events. Pages, reports and the API start at `events_of`."""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any

import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.records.recordings.models import Recording
from coweb.results.agreement.left_out import Cause, LeftOut, NoResultError, at_another_site
from coweb.results.agreement.options import Options as AgreementOptions
from coweb.results.agreement.scope import Scope, in_order
from coweb.results.declarations import Choices
from coweb.results.design import level_of
from coweb.results.events.choices import resolve
from coweb.results.events.marks import Mark, kinds_among, looks_like_fluid, marks_in, of_kind
from coweb.results.events.measuring import Measured, course_of, figures_of, fluid_figures, shortfalls_of
from coweb.results.events.options import Options
from coweb.results.events.series import Series
from coweb.results.events.windows import stated_in, windows_in
from coweb.results.keeping import Keeper, Value
from coweb.results.references import SOURCES, sources_of
from coweb.results.responses.options import NONE, TOGETHER
from estimation.errors import InputError
from estimation.quantities import FLOWS, MEASURED, Quantity


def events_of(
    analyses: Iterable[Analysis], options: Options | None = None, *, with_notes: bool, strict: bool = True
) -> "Events":
    """The events of analyses from `analyses_in`. An option that they do not offer is refused if `strict`.

    Notes can be time zero only `with_notes`, which is for members. Having no event is no error: `problem`
    then says why, and there are no tables or figures.
    """
    return Events(in_order(analyses), options or Options(), with_notes, strict)


class Events:
    """The responses to one kind of event, with the records that they are about. Their numbers are kept."""

    def __init__(self, analyses: list[Analysis], asked: Options, with_notes: bool, strict: bool) -> None:
        self._keeper, self._with_notes = Keeper(analyses), with_notes
        self.scope = whole = Scope(analyses, AgreementOptions())
        self.marks = {recording: marks_in(recording, with_notes) for recording in whole.recordings}
        self.kinds = kinds_among(self.marks.values())
        self.options, self.choices = asked, dict[str, Choices]()
        if self.kinds:
            self.options, self.choices = self._keeper(
                ("event options", asked, with_notes, strict),
                lambda: resolve(whole, self.marks, asked, strict),
            )
            self.scope = Scope(analyses, AgreementOptions(method=self.options.method, site=self.options.site))
            self.study = analyses[0].study
            stated = stated_in(self.study)
            self.windows, self.threshold_pct = windows_in(stated), stated["threshold_pct"]

    def keep(self, name: Hashable, make: Callable[[], Value]) -> Value:
        """A plain value that follows from these analyses and options, made once for all requests."""
        return self._keeper(("events", self.options, self._with_notes, name), make)

    @cached_property
    def kind(self) -> Mark:
        return next(mark for mark in self.kinds if mark.key == self.options.event)

    @cached_property
    def is_fluid(self) -> bool:
        said = self.options.fluid
        return said == "yes" if said else looks_like_fluid(self.marks.values(), self.options.event)

    @cached_property
    def quantities(self) -> list[Quantity]:
        """The one that was asked for, then those whose courses stand beside it."""
        beside = [key for key in ("hr", "map") if key in self.choices["quantity"]]
        keys = dict.fromkeys([self.options.quantity, *([] if self.options.beside == NONE else beside)])
        return [(self.scope.quantities | MEASURED)[key] for key in keys]

    @property
    def quantity(self) -> Quantity:
        return self.quantities[0]

    @property
    def is_flow(self) -> bool:
        return self.options.quantity in FLOWS

    @property
    def is_estimated(self) -> bool:
        return self.is_flow and self.options.method not in SOURCES

    def column_for(self, quantity: Quantity) -> str:
        """What its course shows. Rate and pressure beside another quantity stay in their own units."""
        is_kept = quantity == self.quantity or self.options.show == "value"
        return self.options.show if is_kept else "change"

    @cached_property
    def problem(self) -> str:
        """Why there is nothing to show; empty if there is something."""
        if not self.kinds:
            return "Nothing marks an event yet." if self.marks else "No recording has been analysed yet."
        try:
            return "" if self.found.counted else "No recording with this event has the quantity asked for."
        except InputError as error:
            return str(error)

    @cached_property
    def found(self) -> Measured:
        return self.keep("measured", self._measure)

    @property
    def rows(self) -> pd.DataFrame:
        return self.found.events

    @cached_property
    def analyses(self) -> list[Analysis]:
        """One for each recording that counts."""
        return [self.scope.by_id[pk] for pk in self.found.counted]

    @cached_property
    def left_out(self) -> list[LeftOut]:
        return [LeftOut(self.scope.by_id[pk], reason) for pk, reason in self.found.left_out.items()]

    @cached_property
    def subject_count(self) -> int:
        return self.rows["subject"].nunique()

    def series_of(self, analysis: Analysis) -> Series:
        events = [mark.event for mark in self._chosen(analysis.recording)]
        return Series(self.scope, analysis, events, self.windows)

    def _chosen(self, recording: Recording) -> list[Mark]:
        return of_kind(self.marks[recording], self.options.event)

    def _measure(self) -> Measured:
        found, rows, courses = Measured(), list[dict[str, Any]](), list[pd.DataFrame]()
        for recording, analyses in self.scope.recordings.items():
            if self.options.visit.casefold() not in ("", TOGETHER, (recording.condition or NONE).casefold()):
                continue
            try:
                analysis = self._analysis_of(recording)
                its_rows, its_courses = self._measure_one(analysis, first=len(rows))
            except NoResultError as error:
                found.left_out[analyses[0].pk] = error.reason
                continue
            rows += its_rows
            courses += its_courses
            found.counted.append(analysis.pk)
        if rows:
            found.events = pd.DataFrame(rows)
            found.courses = pd.concat(courses).join(found.events[["subject", "group"]], on="number")
        return found

    def _analysis_of(self, recording: Recording) -> Analysis:
        """Two sites share a heart, so only one of them counts."""
        if not self._chosen(recording):
            raise NoResultError(Cause.REFERENCES_OR_PERIODS, "It has no such event")
        if not (offered := self.scope.at_site(recording)):
            reason = at_another_site(self.choices["site"][self.options.site])
            raise NoResultError(reason.cause, reason.text)
        source = self.options.method
        return max(
            offered,
            key=lambda each: (
                self.scope.has_scale(each, source),
                source in (sources_of(each) if source in SOURCES else each.parameters),
            ),
        )

    def _measure_one(self, analysis: Analysis, first: int) -> tuple[list[dict[str, Any]], list[pd.DataFrame]]:
        recording, series, source = analysis.recording, self.series_of(analysis), self.options.method
        outcomes = {self.quantity.key: series.of(self.quantity.key, source)}
        for beside in self.quantities[1:]:
            with suppress(NoResultError):
                outcomes[beside.key] = series.of(beside.key, source)
        marks = self._chosen(recording)
        others = [mark for mark in self.marks[recording] if mark.is_deliberate and mark not in marks]
        rows = [
            {
                "subject": recording.subject.code,
                "group": level_of(recording.subject, self.options.by),
                "recording": recording.title,
                "start_s": mark.event.start_s,
                "end_s": mark.event.end_s,
                "dose": mark.dose,
                "dose_unit": mark.unit,
                "shortfalls": shortfalls_of(outcome, others),
                **figures_of(outcome),
            }
            for mark, outcome in zip(marks, outcomes[self.quantity.key], strict=True)
        ]
        if self.is_fluid:
            fluids = fluid_figures(series, source, self.threshold_pct)
            rows = [row | fluid for row, fluid in zip(rows, fluids, strict=True)]
        return rows, [
            course_of(outcome).assign(number=number, quantity=key)
            for key, each in outcomes.items()
            for number, outcome in enumerate(each, start=first)
        ]
