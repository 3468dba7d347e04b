"""A whole report: its methods, results, references and appendix."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from coweb.display.tables import Table
from coweb.results.keeping import kept
from coweb.results.report.citations import cited_in
from coweb.results.report.inputs import ReportInputs
from coweb.results.report.part import Part
from coweb.results.report.topics import (
    agreement,
    band,
    beats,
    calibration,
    changes,
    estimators,
    events,
    law,
    line,
    provenance,
    responses,
    subjects,
    trends,
    variation,
)

# In the order in which they are read. A topic gives None where it does not apply.
TOPICS: dict[str, Callable[[ReportInputs], Part | None]] = {
    "subjects": subjects.part,
    "beats": beats.part,
    "line": line.part,
    "estimators": estimators.part,
    "trends": trends.part,
    "calibration": calibration.part,
    "law": law.part,
    "band": band.part,
    "agreement": agreement.part,
    "responses": responses.part,
    "changes": changes.part,
    "events": events.part,
    "variation": variation.part,
    "software": provenance.part,
}
# What the user may leave out. Without the others, the results could not be repeated.
OPTIONAL = {
    "trends": "Trends",
    "band": "The fused estimate and its band",
    "agreement": "Agreement",
    "league": "League table of methods",
    "responses": "Responses",
    "changes": "Changes and verdicts",
    "events": "Events",
    "variation": "Variation with breathing",
    "appendix": "Appendix",
}


def report_of(inputs: ReportInputs) -> "Report":
    """The report, which is written once and then kept."""
    return kept(inputs.analyses, inputs.key, lambda: _write(inputs))


def _write(inputs: ReportInputs) -> "Report":
    parts = {}
    for key, write in TOPICS.items():
        if (key in inputs.parts or key not in OPTIONAL) and (part := write(inputs)):
            # One recording's details are short enough to stand beside what they detail.
            is_inline = inputs.is_one_recording and part.has_results
            parts[key] = (
                replace(part, tables=[*part.tables, *part.details], details=()) if is_inline else part
            )
    return Report(inputs.method.title, parts, "appendix" in inputs.parts)


@dataclass(frozen=True, eq=False)
class Report:
    """A written report: text, tables and plots, and no records."""

    method_title: str
    parts: dict[str, Part]
    has_appendix: bool

    @property
    def methods(self) -> list[tuple[str, str]]:
        """The title and the text of each paragraph."""
        return [(part.title, " ".join(part.method)) for part in self.parts.values() if part.method]

    @property
    def appendix(self) -> list[Table]:
        return [table for part in self.parts.values() for table in part.details if self.has_appendix]

    def tables(self) -> Iterator[Table]:
        for part in self.parts.values():
            yield from part.tables
        yield from self.appendix

    @property
    def references(self) -> list[str]:
        cells = (
            cell for table in self.tables() for row in table.values() for cell in row if isinstance(cell, str)
        )
        return cited_in(" ".join([*(text for _, text in self.methods), *cells]))
