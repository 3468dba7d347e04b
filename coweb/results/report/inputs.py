"""What a report is written from."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import pandas as pd

from coweb.display.tables import Column, Table
from coweb.records.analyses.current import analyses_in
from coweb.records.analyses.models import Analysis
from coweb.records.calibrations.models import Calibration
from coweb.results.agreement.assessment import assess
from coweb.results.agreement.options import Options as AgreementOptions
from coweb.results.agreement.scope import Scope, in_order
from coweb.results.design import left_out_notes
from coweb.results.estimates import estimates_of
from coweb.results.events.options import Options as EventOptions
from coweb.results.events.results import Events, events_of
from coweb.results.labels import label_of, labelled
from coweb.results.references import SOURCES
from coweb.results.responses.options import Options as ResponseOptions
from coweb.results.responses.results import Responses, responses_of
from estimation.methods import METHODS


class ReportInputs:
    """The analyses and options of a report. One method and one site, the agreement's, run through it all."""

    def __init__(
        self,
        analyses: Iterable[Analysis],
        agreement: AgreementOptions,
        responses: ResponseOptions,
        parts: Sequence[str],
        for_member: bool = False,  # notes and the names of files may name a patient
        events: EventOptions | None = None,
    ) -> None:
        self.asked_events = events or EventOptions()
        self.analyses, self.for_member = in_order(analyses), for_member
        self.parts, self._response_options = parts, responses
        whole = Scope(self.analyses, agreement)
        if agreement.method not in whole.methods:
            agreement = replace(agreement, method="" if agreement.uncalibrated else whole.default_method())
        self.assessment = assess(self.analyses, agreement, strict=False)
        self.method = METHODS[self.assessment.options.method]
        self.scope = Scope(self.analyses, self.assessment.options)  # the assessment's may be of one group
        self.recordings = list(self.scope.recordings)
        self.subjects = list(dict.fromkeys(recording.subject for recording in self.recordings))
        self.label = label_of(self.subjects[0].study)

    @property
    def key(self) -> Hashable:
        """All that a report rests on besides the records of its analyses."""
        options = (self.assessment.options, self.responses.options, self.asked_events)
        return ("report", *options, tuple(self.parts), self.for_member, *self.left_out)

    @cached_property
    def left_out(self) -> list[str]:
        """Who was left out and why, if the report is of the whole study."""
        study = self.subjects[0].study
        notes = left_out_notes(study)
        return notes if notes and set(analyses_in(study)) == set(self.analyses) else []

    @cached_property
    def responses(self) -> Responses:
        options = replace(self._response_options, method=self.method.name, site=self.assessment.options.site)
        return responses_of(self.analyses, options, strict=False)

    @cached_property
    def events(self) -> Events:
        source = self.asked_events.method if self.asked_events.method in SOURCES else self.method.name
        options = replace(self.asked_events, method=source, site=self.assessment.options.site)
        return events_of(self.analyses, options, with_notes=self.for_member, strict=False)

    @cached_property
    def chosen(self) -> list[Analysis]:
        """For each recording, the analysis at the chosen site in which the method ran, if there is one."""
        name, chosen = self.method.name, []
        for recording in self.recordings:
            ran = [each for each in self.scope.at_site(recording) if name in each.parameters]
            chosen += sorted(ran, key=lambda each: not self.scope.has_scale(each, name))[:1]
        return chosen

    @cached_property
    def calibrations(self) -> dict[str, list[Calibration]]:
        """The active records of the chosen analyses, by method."""
        records = dict[str, list[Calibration]]()
        for analysis in self.chosen:
            for name, estimate in estimates_of(analysis).items():
                if estimate.calibration:
                    records.setdefault(name, []).append(estimate.calibration)
        return records

    @property
    def is_one_recording(self) -> bool:
        return len(self.recordings) == 1

    def name_of(self, analysis: Analysis) -> str:
        """The subject's code, with as much more as it takes to tell the analysis from the rest."""
        recording = analysis.recording
        has_several = sum(each.subject_id == recording.subject_id for each in self.recordings) > 1
        name = self.scope.recording_names[recording.pk] if has_several else recording.subject.code
        return (
            f"{name}, {self.scope.sites[analysis.pk][1]}"
            if len(self.scope.recordings[recording]) > 1
            else name
        )

    def titled(self, name: str) -> str:
        return labelled(name, self.label)

    def table(
        self,
        key: str,
        name: str,
        columns: Sequence[Column],
        rows: Sequence[Mapping[str, object]],
        *notes: str,
    ) -> Table:
        """Without the columns that are empty throughout."""
        frame = pd.DataFrame(rows, columns=[column.key for column in columns])
        filled = [
            column for column in columns if (frame[column.key].notna() & (frame[column.key] != "")).any()
        ]
        return Table(key, self.titled(name), filled, frame, notes, self.label)
