"""Which results no longer match what they rest on, and why. Pages, files and the API all ask here."""

from collections import defaultdict
from dataclasses import dataclass, field
from uuid import UUID

from django.db.models import Exists, OuterRef, QuerySet, prefetch_related_objects

from coweb.display.phrases import counted, listed
from coweb.records.analyses.fingerprint import differences
from coweb.records.analyses.inputs import AnalysisInputs, inputs_in
from coweb.records.analyses.models import Analysis
from coweb.records.calibrations.laws import applied_in
from coweb.records.calibrations.models import Calibration, Learning
from coweb.records.jobs.models import Job
from coweb.records.recordings.models import Recording, recordings_in
from coweb.records.studies.models import Study
from coweb.results.calibration.standing import Cause, causes_among
from coweb.results.calibration.teachers import fingerprint_of, teachers_among
from estimation.methods import METHODS

_MOST_NAMED = 3
LAW_OUTDATED = "The study's law was learned before a change to the references or recordings that teach it."


@dataclass
class Standing:
    """How one recording's results stand against its inputs."""

    recording: Recording
    changes: list[str] = field(default_factory=list)  # in the inputs of its analyses, in words
    lacks_analysis: bool = False  # a job that would give it results is under way, or was cancelled
    calibrations: dict[Calibration, Cause] = field(default_factory=dict)
    has_outdated_law: bool = False

    @property
    def needs_analysis(self) -> bool:
        return bool(self.changes) or self.lacks_analysis

    @property
    def is_being_analysed(self) -> bool:
        return bool(self.recording.job and self.recording.job.is_active)

    @property
    def analysis_reasons(self) -> list[str]:
        if self.changes:
            return [f"The analysis was made before a change to {listed(self.changes)}."]
        return ["The analysis has not been finished."] if self.lacks_analysis else []

    @property
    def reasons(self) -> list[str]:
        methods = defaultdict[Cause, list[str]](list)
        for record, cause in self.calibrations.items():
            methods[cause].append(record.method)
        calibrations = [cause.value.format(_named(names)) for cause, names in methods.items()]
        return self.analysis_reasons + [LAW_OUTDATED] * self.has_outdated_law + calibrations


def standings_in(scope: Study | Recording) -> dict[UUID, Standing]:
    """By the id of each recording that is out of date, in a number of queries that does not grow."""
    law = applied_in(scope.study)
    learned_here = law if law and not law.is_borrowed else None  # then every subject rests on the others
    inputs = inputs_in(recordings_in(scope.study if learned_here else scope))
    standings = {pk: Standing(each.recording) for pk, each in inputs.items()}
    analyses = _current_analyses(inputs)
    for analysis in analyses.values():
        wanted = inputs[analysis.recording_id].fingerprint
        standings[analysis.recording_id].changes = differences(analysis.fingerprint, wanted)
    for pk in standings.keys() - {analysis.recording_id for analysis in analyses.values()}:
        job = standings[pk].recording.job
        standings[pk].lacks_analysis = job is not None and job.state in (*Job.ACTIVE, Job.State.CANCELLED)
    active = list(_active_calibrations().filter(analysis__in=analyses))
    for record in active:
        record.analysis = analyses[record.analysis_id]
    outdated = {pk for pk, analysis in analyses.items() if standings[analysis.recording_id].changes}
    if learned_here and _is_outdated(learned_here, analyses, outdated):
        for analysis in filter(learned_here.suits, analyses.values()):
            standings[analysis.recording_id].has_outdated_law = True
    causes = causes_among(active, outdated, law)
    for record in active:
        if record.pk in causes:
            standings[record.analysis.recording_id].calibrations[record] = causes[record.pk]
    for record in _not_passed_on(analyses):
        standings[record.analysis.recording_id].calibrations[record] = Cause.NOT_PASSED_ON
    return {pk: each for pk, each in standings.items() if each.reasons and _is_in(each.recording, scope)}


def reasons_in(scope: Study | Recording, standings: dict[UUID, Standing]) -> list[str]:
    """Whole sentences, none if all is current. For a study, each begins with the recordings concerned."""
    concerned = defaultdict[str, list[str]](list)
    for standing in standings.values():
        for reason in standing.reasons:
            concerned[reason].append(str(standing.recording))
    if isinstance(scope, Recording):
        return list(concerned)
    return [f"{_some_of(names)}: {reason}" for reason, names in concerned.items()]


def reasons_of(record: Analysis | Calibration, standings: dict[UUID, Standing]) -> list[str]:
    """Why the numbers of this one record are not those that hold now."""
    analysis = record if isinstance(record, Analysis) else record.analysis
    if not analysis.is_current:
        return ["A later analysis has replaced the one that this belongs to."]
    if isinstance(record, Calibration) and not record.is_active:
        return ["This calibration is not the active one."]
    if (standing := standings.get(analysis.recording_id)) is None:
        return []
    own = [
        cause.value.format(_named([each.method]))
        for each, cause in standing.calibrations.items()
        if each == record
    ]
    by_law = standing.has_outdated_law and isinstance(record, Calibration) and record.learning_id is not None
    return standing.analysis_reasons + [LAW_OUTDATED] * by_law + own


def _is_outdated(law: Learning, analyses: dict[UUID, Analysis], outdated: set[UUID]) -> bool:
    prefetch_related_objects([each.recording for each in analyses.values()], "periods", "infusions")
    teachers = teachers_among(analyses.values())
    return law.sources != fingerprint_of(teachers) or any(each.pk in outdated for each in teachers)


def _is_in(recording: Recording, scope: Study | Recording) -> bool:
    return isinstance(scope, Study) or recording == scope


def _current_analyses(inputs: dict[UUID, AnalysisInputs]) -> dict[UUID, Analysis]:
    prefetch_related_objects([each.recording for each in inputs.values()], "references")
    analyses = Analysis.objects.filter(recording__in=inputs, is_current=True).defer("findings").in_bulk()
    for analysis in analyses.values():
        analysis.recording = inputs[analysis.recording_id].recording
    return analyses


def _active_calibrations() -> QuerySet[Calibration]:
    return Calibration.objects.filter(is_active=True).defer("fit", "summary", "choice")


def _not_passed_on(analyses: dict[UUID, Analysis]) -> list[Calibration]:
    """The latest active records of earlier analyses, for methods that now run without one."""
    successor = _active_calibrations().filter(
        analysis__recording=OuterRef("analysis__recording"),
        analysis__channel_number=OuterRef("analysis__channel_number"),
        analysis__is_current=True,
        method=OuterRef("method"),
    )
    ran = {(each.recording_id, each.channel_number): each.parameters for each in analyses.values()}
    earlier = _active_calibrations().filter(~Exists(successor), analysis__recording__in={pk for pk, _ in ran})
    latest = {
        (record.analysis.recording_id, record.analysis.channel_number, record.method): record
        for record in earlier.select_related("analysis").reverse()
    }
    return [record for (pk, number, method), record in latest.items() if method in ran.get((pk, number), ())]


def _named(methods: list[str]) -> str:
    titles = [method.title for name, method in METHODS.items() if name in methods]
    return listed(titles) if len(titles) <= _MOST_NAMED else counted(len(titles), "method")


def _some_of(names: list[str]) -> str:
    if len(names) <= _MOST_NAMED:
        return "; ".join(names)
    return f"{'; '.join(names[: _MOST_NAMED - 1])}; and {len(names) - _MOST_NAMED + 1} more"
