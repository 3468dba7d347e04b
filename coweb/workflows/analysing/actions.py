"""Changing how recordings are analysed, from a page or through the API. Each change analyses again."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import QuerySet

from coweb.records.analyses.inputs import aortic_recording_for, inputs_of
from coweb.records.jobs.models import Job
from coweb.records.labs.models import User
from coweb.records.recordings.models import Recording
from coweb.records.sharing import audit
from coweb.records.studies.models import Study
from coweb.workflows.recordings.actions import start_analysis
from estimation.beats.line import correct_line
from estimation.channel import Role
from estimation.errors import InputError
from estimation.methods import METHODS, check_parameters, get_method
from estimation.settings import ParameterValue

Parameters = Mapping[str, Mapping[str, ParameterValue]]  # by method
NOT_AORTIC = "Choose another recording of the same subject that has an arterial pressure."


@transaction.atomic
def reanalyse(recording: Recording, *, by: User | None) -> None:
    audit.record(recording.study, by, audit.Action.ANALYSED, f"{recording} again")
    start_analysis(recording, by=by)


@transaction.atomic
def choose_methods(recording: Recording, methods: Sequence[str] | None, *, by: User | None) -> None:
    """None means all that apply."""
    chosen = set(METHODS) if methods is None else {get_method(name).name for name in methods}
    if not chosen:
        raise InputError("Choose at least one method.")
    names = None if chosen == set(METHODS) else [name for name in METHODS if name in chosen]
    _change(recording, "the methods", by, methods=names)


@transaction.atomic
def set_parameters(recording: Recording, parameters: Parameters, *, by: User | None) -> None:
    """The recording's own values for these methods. One left out follows the study, or else the default."""
    own = _merged(recording.parameters, parameters, recording.study.parameters)
    _change(recording, f"the parameters of {', '.join(parameters)}", by, parameters=own)


@transaction.atomic
def set_study_parameters(
    study: Study, parameters: Parameters, *, by: User | None, instead_of: Recording | None = None
) -> list[Recording]:
    """The study's values for these methods. Gives the recordings that keep some of their own.

    `instead_of` is a recording that gives up its own values for the study's.
    """
    study.parameters = _merged(study.parameters, parameters, {})
    study.save(update_fields=["parameters"])
    what = f"the study's parameters of {', '.join(parameters)}"
    audit.record(study, by, audit.Action.CHANGED, what)
    if instead_of:
        instead_of.parameters = {
            name: own for name, own in instead_of.parameters.items() if name not in parameters
        }
        instead_of.save(update_fields=["parameters"])
    recordings = Recording.objects.filter(subject__study=study)
    # A carried calibration is renewed from its source, so that should be analysed first.
    takers = set(recordings.filter(analyses__calibrations__is_carried=True).values_list("pk", flat=True))
    for recording in sorted(recordings, key=lambda each: each.pk in takers):
        start_analysis(recording, by=by)
    return [each for each in recordings if each.parameters.keys() & parameters.keys()]


def aortic_candidates(recording: Recording) -> QuerySet[Recording]:
    others = recording.subject.recordings.exclude(pk=recording.pk)
    return others.filter(channels__role=Role.ARTERIAL).distinct()


@transaction.atomic
def choose_aortic_recording(recording: Recording, aortic: Recording | None, *, by: User | None) -> None:
    """The recording from which the valve's resistance is measured. None leaves the choice to coweb."""
    if aortic and not aortic_candidates(recording).filter(pk=aortic.pk).exists():
        raise InputError(NOT_AORTIC)
    _change(recording, "the aortic recording", by, aortic_recording=aortic)


def renew_valve_resistance(aortic: Recording, *, by: User | None) -> None:
    """Analyse again the subject's LV recordings that take Rao from this one, and have not got it as it is.

    Otherwise their results would depend on which of the files happened to be read first.
    """
    others = aortic.subject.recordings.exclude(pk=aortic.pk)
    ventricles = others.filter(channels__role=Role.LV, roles_are_settled=True).distinct()
    for recording in ventricles.exclude(job__state=Job.State.QUEUED):  # one that waits will find it
        if aortic_recording_for(recording) == aortic:
            used = recording.analyses.filter(is_current=True).values_list("inputs", flat=True).first() or {}
            if used.get("aortic_recording") != inputs_of(aortic):
                start_analysis(recording, by=by)


@transaction.atomic
def set_line_correction(
    recording: Recording, natural_hz: float | None, damping: float | None, *, by: User | None
) -> None:
    """Undo the distortion of a line with this response. Two Nones remove the correction."""
    if (natural_hz is None) != (damping is None):
        raise InputError("Correcting the line takes both its natural frequency and its damping.")
    if natural_hz is not None and damping is not None:
        correct_line(np.empty(0), 100.0, natural_hz, damping)  # refuses a response that it cannot undo
    _change(recording, "the line correction", by, line_natural_hz=natural_hz, line_damping=damping)


def _change(recording: Recording, what: str, by: User | None, **fields: Any) -> None:
    for name, value in fields.items():
        setattr(recording, name, value)
    recording.save(update_fields=list(fields))
    audit.record(recording.study, by, audit.Action.CHANGED, f"{what} for {recording}")
    start_analysis(recording, by=by)


def _merged(held: Parameters, given: Parameters, inherited: Parameters) -> dict[str, Any]:
    """Only what differs from the inherited values is kept, so that the rest follows when those change."""
    merged = dict(held)
    for name, values in given.items():
        method = get_method(name)
        checked, usual = check_parameters(method, values), check_parameters(method, inherited.get(name, {}))
        merged[name] = {key: checked[key] for key in values if checked[key] != usual[key]}
    return {name: values for name, values in merged.items() if values}
