"""Making calibrations again as they were made, when what they rest on has changed."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from coweb.display.phrases import counted
from coweb.records.analyses.models import Analysis
from coweb.records.calibrations.models import Calibration
from coweb.records.labs.models import User
from coweb.records.recordings.models import Recording
from coweb.results.calibration.standing import Cause
from coweb.results.out_of_date import standings_in
from coweb.workflows.calibrating.actions import current_analysis, history_of, make_active, repeated
from estimation.errors import InputError
from estimation.methods import METHODS


@dataclass
class Handover:
    """New, unsaved analyses of one recording, with the calibrations that pass to them from earlier ones."""

    analyses: Sequence[Analysis]
    earlier: list[list[Calibration]]  # for each analysis
    records: list[Calibration] = field(default_factory=list)
    warnings: dict[Analysis, list[str]] = field(default_factory=dict)

    @classmethod
    def to(cls, analyses: Sequence[Analysis]) -> "Handover":
        handover = cls(analyses, list(map(_in_force, analyses)))
        for analysis, records in zip(analyses, handover.earlier, strict=True):
            handover._fit(analysis, records)
        return handover

    def _fit(self, analysis: Analysis, earlier: list[Calibration]) -> None:
        """One that cannot be repeated is tried again at the next analysis."""
        lost = defaultdict[str, list[str]](list)
        for old in earlier:
            if old.method in analysis.parameters or old.method in analysis.skipped:  # else it was turned off
                try:
                    self.records.append(repeated(old, analysis, analysis.created_by))
                except InputError as error:
                    lost[str(error)].append(METHODS[old.method].title)
        self.warnings[analysis] = [
            f"The earlier calibration of {titles[0] if len(titles) == 1 else counted(len(titles), 'method')} "
            f"did not pass to this analysis. {why}"
            for why, titles in lost.items()
        ]

    def is_current(self) -> bool:
        return self.earlier == list(map(_in_force, self.analyses))

    def save(self) -> None:
        for analysis in self.analyses:
            analysis.warnings += self.warnings[analysis]
        Analysis.objects.bulk_create(self.analyses)
        Calibration.objects.bulk_create(self.records)


def _in_force(analysis: Analysis) -> list[Calibration]:
    """For each method, the latest active record on this channel."""
    return list({old.method: old for old in history_of(analysis).filter(is_active=True).reverse()}.values())


def renewed(old: Calibration, by: User | None) -> Calibration:
    """An unsaved record in place of `old`, on the current analysis of its channel."""
    return repeated(old, current_analysis(old), by)


def renew_carried_from(source: Recording, *, by: User | None) -> None:
    """A calibration that passed to a new analysis goes on to the recordings that it was carried to."""
    carried = Calibration.objects.filter(is_carried=True, is_active=True, origin__analysis__recording=source)
    for taker in source.subject.recordings.filter(analyses__calibrations__in=carried).distinct():
        standing = standings_in(taker).get(taker.pk)
        if standing is None or standing.needs_analysis:
            continue
        ids = set(carried.filter(analysis__recording=taker).values_list("pk", flat=True))
        for old, cause in standing.calibrations.items():
            if old.pk in ids and cause in (Cause.SOURCE_CHANGED, Cause.NOT_PASSED_ON):
                with suppress(InputError):  # it then goes on saying that it is out of date
                    make_active([renewed(old, by)])
