"""A whole report: its methods, results, references and appendix."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from coweb.exports.tables import Table
from coweb.reports.citations import cited_in
from coweb.reports.material import Material
from coweb.reports.part import Part
from coweb.reports.topics import (
    agreement,
    band,
    beats,
    calibration,
    estimators,
    line,
    provenance,
    responses,
    subjects,
    trends,
    variation,
)

# In the order in which they are read. A topic gives None where it does not apply.
TOPICS: dict[str, Callable[[Material], Part | None]] = {
    "subjects": subjects.part,
    "beats": beats.part,
    "line": line.part,
    "estimators": estimators.part,
    "trends": trends.part,
    "calibration": calibration.part,
    "band": band.part,
    "agreement": agreement.part,
    "responses": responses.part,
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
    "variation": "Variation with breathing",
    "appendix": "Appendix",
}


class Report:
    def __init__(self, material: Material) -> None:
        self.material, self.parts = material, dict[str, Part]()
        for key, write in TOPICS.items():
            if (key in material.parts or key not in OPTIONAL) and (part := write(material)):
                # One recording's details are short enough to stand beside what they detail.
                is_inline = material.is_one_recording and part.has_results
                self.parts[key] = (
                    replace(part, tables=[*part.tables, *part.details], details=()) if is_inline else part
                )

    @property
    def methods(self) -> list[tuple[str, str]]:
        """The title and the text of each paragraph."""
        return [(part.title, " ".join(part.method)) for part in self.parts.values() if part.method]

    @property
    def appendix(self) -> list[Table]:
        return [
            table
            for part in self.parts.values()
            for table in part.details
            if "appendix" in self.material.parts
        ]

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
