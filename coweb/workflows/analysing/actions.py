"""Changing how recordings are analysed, from a page or through the API. The analyses follow."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.db.models import QuerySet

from coweb.records.labs.models import User
from coweb.records.recordings.models import Recording, recordings_in
from coweb.records.sharing import audit
from coweb.records.studies.models import Study
from coweb.workflows.changing import changing, start_analysis
from estimation.beats.line import correct_line
from estimation.channel import Role
from estimation.errors import InputError
from estimation.methods import METHODS, check_parameters, get_method
from estimation.settings import ParameterValue

Parameters = Mapping[str, Mapping[str, ParameterValue]]  # by method
NOT_AORTIC = "Choose another recording of the same subject that has an arterial pressure."


def reanalyse(recording: Recording, *, by: User | None) -> None:
    with changing(recording, by=by):
        audit.record(recording.study, by, audit.Action.ANALYSED, f"{recording} again")
        start_analysis(recording, by=by)


def choose_methods(recording: Recording, methods: Sequence[str] | None, *, by: User | None) -> None:
    """None means all that apply."""
    chosen = set(METHODS) if methods is None else {get_method(name).name for name in methods}
    if not chosen:
        raise InputError("Choose at least one method.")
    names = None if chosen == set(METHODS) else [name for name in METHODS if name in chosen]
    _change(recording, "the methods", by, methods=names)


def set_parameters(recording: Recording, parameters: Parameters, *, by: User | None) -> None:
    """The recording's own values for these methods. One left out follows the study, or else the default."""
    with changing(recording, by=by):
        recording.refresh_from_db(fields=["parameters"])
        recording.study.refresh_from_db(fields=["parameters"])
        own = _merged(recording.parameters, parameters, recording.study.parameters)
        _change(recording, f"the parameters of {', '.join(parameters)}", by, parameters=own)


def set_study_parameters(
    study: Study, parameters: Parameters, *, by: User | None, instead_of: Recording | None = None
) -> list[Recording]:
    """The study's values for these methods. Gives the recordings that keep some of their own.

    `instead_of` is a recording that gives up its own values for the study's.
    """
    with changing(study, by=by):
        study.refresh_from_db(fields=["parameters"])
        study.parameters = _merged(study.parameters, parameters, {})
        study.save(update_fields=["parameters"])
        what = f"the study's parameters of {', '.join(parameters)}"
        audit.record(study, by, audit.Action.CHANGED, what)
        if instead_of:
            instead_of.refresh_from_db(fields=["parameters"])
            instead_of.parameters = {
                name: own for name, own in instead_of.parameters.items() if name not in parameters
            }
            instead_of.save(update_fields=["parameters"])
        return [each for each in recordings_in(study) if each.parameters.keys() & parameters.keys()]


def aortic_candidates(recording: Recording) -> QuerySet[Recording]:
    others = recording.subject.recordings.exclude(pk=recording.pk)
    return others.filter(channels__role=Role.ARTERIAL).distinct()


def choose_aortic_recording(recording: Recording, aortic: Recording | None, *, by: User | None) -> None:
    """The recording from which the valve's resistance is measured. None leaves the choice to coweb."""
    if aortic and not aortic_candidates(recording).filter(pk=aortic.pk).exists():
        raise InputError(NOT_AORTIC)
    _change(recording, "the aortic recording", by, aortic_recording=aortic)


def set_line_correction(
    recording: Recording, natural_hz: float | None, damping: float | None, *, by: User | None
) -> None:
    """Undo the distortion of a line with this response. Two Nones remove the correction."""
    if (natural_hz is None) != (damping is None):
        raise InputError("Correcting the line takes both its natural frequency and its damping.")
    if natural_hz is not None and damping is not None:
        correct_line(np.empty(0), 100.0, natural_hz, damping)  # refuses a response that it cannot undo
    _change(recording, "the line correction", by, line_natural_hz=natural_hz, line_damping=damping)


def switch_ecg(recording: Recording, is_used: bool, *, by: User | None) -> None:
    """Whether the recording's ECG guides the search for beats."""
    _change(recording, f"the use of the ECG to {'on' if is_used else 'off'}", by, use_ecg=is_used)


def _change(recording: Recording, what: str, by: User | None, **fields: Any) -> None:
    with changing(recording, by=by):
        for name, value in fields.items():
            setattr(recording, name, value)
        recording.save(update_fields=list(fields))
        audit.record(recording.study, by, audit.Action.CHANGED, f"{what} for {recording}")


def _merged(held: Parameters, given: Parameters, inherited: Parameters) -> dict[str, Any]:
    """Only what differs from the inherited values is kept, so that the rest follows when those change."""
    merged = dict(held)
    for name, values in given.items():
        method = get_method(name)
        usual = check_parameters(method, inherited.get(name, {}), together=False)
        checked = check_parameters(method, usual | dict(values))
        merged[name] = {key: checked[key] for key in values if checked[key] != usual[key]}
    return {name: values for name, values in merged.items() if values}
