"""Making calibration records and choosing among them, from a page, a job or the API."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cache, partial
from uuid import UUID, uuid4

import pandas as pd
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from coweb.records.analyses.models import Analysis
from coweb.records.calibrations.models import Calibration, StudyCalibration
from coweb.records.calibrations.origins import source_of
from coweb.records.jobs.queue import enqueue
from coweb.records.labs.models import User
from coweb.records.recordings.models import Recording
from coweb.records.sharing import audit
from coweb.records.studies.models import Study
from coweb.results.references import SOURCES, references_of
from coweb.workflows.calibrating.carrying import carry_again, carry_records
from coweb.workflows.calibrating.fitting import Outcome, fit_again, fit_methods
from estimation.calibration import Choice
from estimation.calibration.schemes import get_scheme
from estimation.errors import InputError
from estimation.methods import METHODS, get_method

JOB_KIND = "calibration"
CHANNEL_SETTINGS = ("channel_technique", "monitor_window_s", "monitor_delay_s")


def calibrate_sites(
    analyses: Sequence[Analysis],
    methods: Sequence[str] | None = None,
    *,
    by: User | None,
    scheme: str | None = None,
    source: str | None = None,
    choice: Choice | None = None,
) -> Outcome:
    """Calibrate analyses of one recording, by default for every method. Raises only if none can be."""
    outcome = fit_methods(analyses, methods, scheme, source, choice or Choice())
    outcome.require_any()
    store(outcome.records, by=by, batch=uuid4())
    return outcome


def carry(records: Sequence[Calibration], recording: Recording, *, by: User | None) -> Outcome:
    """To the same site in another recording of their subject. Raises only if none can be carried."""
    outcome = carry_records(records, recording)
    outcome.require_any()
    store(outcome.records, by=by, batch=uuid4())
    return outcome


@transaction.atomic
def store(records: Sequence[Calibration], *, by: User | None, batch: UUID) -> None:
    """Save new records as the active ones."""
    for record in records:
        record.created_by, record.batch = by, batch
    _make_active(records)
    audit.record(records[0].study, by, audit.Action.CALIBRATED, _in_words(records))


@transaction.atomic
def activate(*records: Calibration, by: User | None) -> list[Calibration]:
    """Make records active again. One from an earlier analysis is repeated on the current one."""
    active = []
    for record in records:
        old = record.analysis
        current = old.recording.analyses.filter(is_current=True, channel_number=old.channel_number).first()
        if current is None:
            raise InputError(f"{old.channel_name} has no results now. Analyse the recording first.")
        source = source_of(record) if record.is_carried else None
        if source and source.recording.subject_id != old.recording.subject_id:
            raise InputError(
                "This was carried from a recording that now has another subject. Calibrate anew."
            )
        same = current.pk == old.pk
        active.append(record if same else _repeated(record, current, partial(references_of, current), by))
    _make_active(active)
    audit.record(active[0].study, by, audit.Action.CALIBRATED, f"{_in_words(active)}, as before")
    return active


@transaction.atomic
def deactivate(analysis: Analysis, methods: Sequence[str] | None = None, *, by: User | None) -> None:
    """Leave these methods, by default all, uncalibrated. Their records stay in the history."""
    active = history_of(analysis).filter(is_active=True)
    if (active if methods is None else active.filter(method__in=methods)).update(is_active=False):
        which = "every method" if methods is None else ", ".join(methods)
        what = f"the active calibration of {which} on {analysis}"
        audit.record(analysis.study, by, audit.Action.DELETED, what)


def history_of(analysis: Analysis) -> QuerySet[Calibration]:
    """The records of this and of earlier analyses of its channel, the newest first."""
    return Calibration.objects.filter(
        analysis__recording=analysis.recording_id, analysis__channel_number=analysis.channel_number
    ).defer("fit")


def refitted(previous: Analysis, analysis: Analysis) -> list[Calibration]:
    """Unsaved records that calibrate a new, unsaved analysis as the ones before it were.

    One that cannot be repeated adds a warning to the analysis, and is tried again at the next.
    """
    wanted = {old.method: old for old in history_of(previous).filter(is_active=True).reverse()}
    references, records, lost = cache(partial(references_of, analysis)), [], dict[str, list[str]]()
    for method, old in wanted.items():
        if method in analysis.parameters or method in analysis.skipped:  # else the user turned it off
            try:
                records.append(_repeated(old, analysis, references, analysis.created_by))
            except InputError as error:
                lost.setdefault(str(error), []).append(METHODS[method].title)
    for why, titles in lost.items():
        which = titles[0] if len(titles) == 1 else f"{len(titles)} methods"
        analysis.warnings.append(f"The earlier calibration of {which} did not pass to this analysis. {why}")
    return records


@transaction.atomic
def set_reference_channel(recording: Recording, *, by: User | None, **settings: str | float) -> None:
    """Change any of `CHANNEL_SETTINGS`: how the file's own flow or monitor channel becomes references."""
    changed = [name for name in CHANNEL_SETTINGS if getattr(recording, name) != settings.get(name)]
    if not (changed := [name for name in changed if name in settings]):
        return
    for name in changed:
        field = Recording._meta.get_field(name)
        try:
            setattr(recording, name, field.clean(settings[name], recording))  # type: ignore[union-attr]
        except ValidationError as error:
            raise InputError(f"{name}: {' '.join(error.messages)}") from error
    recording.save(update_fields=changed)
    audit.record(recording.study, by, audit.Action.CHANGED, f"the reference channel of {recording}")


@transaction.atomic
def start_study_calibration(
    study: Study,
    methods: Sequence[str] | None = None,
    *,
    by: User | None,
    scheme: str | None = None,
    source: str | None = None,
    choice: Choice | None = None,
    carries: bool = False,
) -> StudyCalibration:
    """Queue the job. With `carries`, a recording without references takes its subject's calibration."""
    if choice and choice.rule == "by_hand":
        raise InputError("Points can be chosen by hand only on one recording's calibration page.")
    if source and source not in SOURCES:
        raise InputError(f"There is no source of references “{source}”. Choose from: {', '.join(SOURCES)}.")
    return StudyCalibration.objects.create(
        study=study,
        methods=[get_method(name).name for name in methods] if methods else None,
        scheme=get_scheme(scheme).name if scheme else "",
        source=source or "",
        choice=asdict(choice or Choice()),
        carries=carries,
        created_by=by,
        job=enqueue(JOB_KIND, study, study.pk, by=by),
    )


def _repeated(
    old: Calibration, analysis: Analysis, references: Callable[[str], pd.DataFrame], by: User | None
) -> Calibration:
    record = (
        carry_again(old, analysis) if old.is_carried else fit_again(old, analysis, references(old.source))
    )
    record.created_by = by
    return record


def _make_active(records: Sequence[Calibration]) -> None:
    analysis_ids = {record.analysis_id for record in records}
    current = Analysis.objects.select_for_update().filter(pk__in=analysis_ids, is_current=True)
    if len(current) < len(analysis_ids):
        raise InputError("The recording has been analysed again meanwhile. Calibrate its new results.")
    for record in records:
        record.analysis.calibrations.filter(method=record.method).update(is_active=False)
        record.is_active = True
        record.save(update_fields=None if record._state.adding else ["is_active"])


def _in_words(records: Sequence[Calibration]) -> str:
    methods = list(dict.fromkeys(record.method for record in records))
    what = f"{len(methods)} methods" if len(methods) > 1 else methods[0]
    carried = ", from another recording" if records[0].is_carried else ""
    return f"{what} on {records[0].analysis.recording}{carried}"
