"""The offer to calibrate on the first references, which leaves the rest to test against."""

from dataclasses import dataclass

from coweb.records.analyses.models import Analysis
from coweb.records.labs.models import User
from coweb.results.agreement.assessment import Assessment
from coweb.results.agreement.sides import SPARSE_SOURCES
from coweb.results.estimates import estimates_of
from coweb.results.references import SOURCES, measured_beats, measured_values, sources_of
from coweb.workflows.calibrating.actions import calibrate_sites, start_study_calibration
from estimation.calibration import Choice


@dataclass(frozen=True)
class Holdout:
    """A calibration on the first references of each recording, as the agreement page offers it."""

    assessment: Assessment
    methods: list[str]
    scheme: str | None  # None for each method's default
    count: int  # of points in each recording

    def calibrate_recording(self, *, by: User) -> list[str]:
        """Gives the reasons why any method could not be calibrated."""
        analyses, source = self.assessment.scope.analyses, self.assessment.options.reference
        choice = Choice("first", self.count)
        return calibrate_sites(
            analyses, self.methods, by=by, scheme=self.scheme, source=source, choice=choice
        ).refusals

    def calibrate_study(self, *, by: User) -> None:
        study, source = self.assessment.scope.analyses[0].study, self.assessment.options.reference
        choice = Choice("first", self.count)
        start_study_calibration(study, self.methods, by=by, scheme=self.scheme, source=source, choice=choice)


def holdout_for(assessment: Assessment) -> Holdout | None:
    """Half of the shortest recording's references, if calibration has left no pairs or is yet to come."""
    scope, options = assessment.scope, assessment.options
    # A study is calibrated whole, which a view of a part of it gives no grounds for.
    if options.reference not in SOURCES or options.group or options.subject:
        return None
    if assessment.problem and assessment.used_every_reference:
        methods = list(scope.calibrated)
    elif options.method in scope.methods and not scope.calibrated[options.method]:
        methods = [name for name in scope.methods if not scope.calibrated[name]]
    else:
        return None
    firsts = [first for first, *_ in scope.recordings.values() if options.reference in sources_of(first)]
    counts = assessment.keep(
        "usable references", lambda: [_usable_references(each, options.reference) for each in firsts]
    )
    if not (divisible := [count for count in counts if count > 1]):
        return None
    count = min(divisible) // 2
    estimates = (each for analysis in scope.analyses for each in estimates_of(analysis).values())
    records = [each.calibration for each in estimates if each.calibration and each.method.name in methods]
    if records and all(record.summary["points"] <= count for record in records):
        return None  # it would free no reference
    schemes = {record.scheme for record in records}
    return Holdout(assessment, methods, schemes.pop() if len(schemes) == 1 else None, count)


def _usable_references(analysis: Analysis, source: str) -> int:
    """The number of references that fall on usable beats, as only those have a resistance."""
    measured = measured_values(analysis, source) if source in SPARSE_SOURCES else measured_beats(analysis)
    return int(measured["tpr_mmhg_s_ml"].count())
