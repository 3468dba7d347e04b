"""Checking the settings, before any sample is read."""

from numbers import Real

from estimation.beats import check_correction
from estimation.errors import InputError
from estimation.methods import METHODS, check_parameters, get_method
from estimation.settings import ParameterValue, Settings
from estimation.species import HEAVIEST_KG, TALLEST_CM, get_species

SEXES = ("male", "female")
_HIGHEST = {"age_years": 125, "weight_kg": HEAVIEST_KG, "height_cm": TALLEST_CM}


def check_settings(settings: Settings) -> dict[str, dict[str, ParameterValue]]:
    """The methods asked for, in the table's order, each with all its parameters. Raises `InputError`."""
    _check_subject(settings)
    _check_line_and_exclusions(settings)
    _check_ecg_and_corrections(settings)
    chosen = (
        list(METHODS) if settings.methods is None else [get_method(name).name for name in settings.methods]
    )
    if not chosen:
        raise InputError(f"No method was chosen. Choose from: {', '.join(METHODS)}.")
    for name, given in settings.parameters.items():
        check_parameters(get_method(name), given)
    return {
        name: check_parameters(method, settings.parameters.get(name, {}))
        for name, method in METHODS.items()
        if name in chosen
    }


def _check_line_and_exclusions(settings: Settings) -> None:
    if (settings.line_natural_hz is None) != (settings.line_damping is None):
        raise InputError("Correcting the line takes both its natural frequency and its damping.")
    for span in settings.excluded_s:
        if len(span) != 2 or not span[0] <= span[1]:
            raise InputError(f"An excluded stretch is a start and a later end, in seconds, not {list(span)}.")


def _check_ecg_and_corrections(settings: Settings) -> None:
    if settings.use_ecg not in (True, False):
        raise InputError(f"use_ecg must be true or false, not “{settings.use_ecg}”.")
    if not isinstance(settings.corrections, list | tuple):
        raise InputError("The corrections must be a list, in the order in which they were made.")
    for correction in settings.corrections:
        check_correction(correction)


def _check_subject(settings: Settings) -> None:
    get_species(settings.species)
    if settings.sex is not None and settings.sex not in SEXES:
        raise InputError(f"Sex must be male or female, not “{settings.sex}”.")
    for name, highest in _HIGHEST.items():
        value = getattr(settings, name)
        if value is not None and not (isinstance(value, Real) and 0 <= float(value) <= highest):
            raise InputError(f"{name} must be a number from 0 to {highest}, not “{value}”.")
