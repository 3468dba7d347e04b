"""`coweb estimate`: the whole analysis of one file, without a database or a server."""

from argparse import Namespace
from dataclasses import replace

import numpy as np
import pandas as pd

from coweb.cli.opening import open_file, pairs, progress_bar, warn, with_flag
from coweb.cli.printing import print_table
from coweb.display.numbers import number
from estimation.analysis import AnalysisResult, analyse_recording, check_settings
from estimation.analysis.results import csv_pieces, with_estimates
from estimation.analysis.selection import focus_on, number_of, pressure_numbers
from estimation.calibration import Calibration, Choice, calibrate
from estimation.calibration.sources import (
    average_injections,
    own_technique,
    references_from_beats,
    references_from_channel,
)
from estimation.channel import Role, Scale
from estimation.errors import AmbiguousInputError, InputError
from estimation.formats import Recording
from estimation.formats.annotations import read_references
from estimation.quantities import FLOWS, measured_in
from estimation.settings import ParameterValue, Settings


def run(options: Namespace) -> None:
    settings, choice = _settings(options), _choice(options.points)
    check_settings(settings)
    if options.gain == 0 or (options.offset and options.gain is None):
        raise InputError("Give a --gain other than zero; 1 leaves the size as it is.")
    if options.out and options.out.resolve() in {
        path.resolve() for path in (options.file, options.reference) if path
    }:
        raise InputError(f"--out would overwrite {options.out}. Choose another name.")
    recording = _chosen(open_file(options), options)
    with progress_bar("Analysing") as progress:
        result = analyse_recording(recording, settings, progress=progress)
    calibrations, warnings = dict[str, Calibration](), list[str]()
    if options.reference or options.calibration or options.points:
        references = _references(options, recording, result.beats)
        calibrations, warnings = _calibrated(result, references, options.calibration, choice)
    table = with_estimates(
        result.beats, {name: each.apply(result.beats) for name, each in calibrations.items()}
    )
    if options.out:
        with options.out.open("wb") as file:
            file.writelines(csv_pieces(table))
    warn([*recording.warnings, *result.warnings, *warnings])
    site = None if recording.with_role(Role.ARTERIAL) or not recording.with_role(Role.LV) else "lv"
    _print_beats(table, site)
    _print_methods(table, result, calibrations, settings.species)


def _settings(options: Namespace) -> Settings:
    parameters: dict[str, dict[str, ParameterValue]] = {}
    for name, value in pairs(options.set, "--set").items():
        method, _, parameter = name.partition(".")
        parameters.setdefault(method, {})[parameter] = value
    methods = options.methods and [name.strip() for name in options.methods.split(",") if name.strip()]
    return Settings(options.species, options.age, options.sex, methods=methods or None, parameters=parameters)


def _choice(points: str | None) -> Choice:
    rule, _, count = (points or "all").partition(":")
    if rule != "all" and not (rule in ("first", "spread") and count.isdecimal()):
        raise InputError(f"--points takes first:N or spread:N, not “{points}”.")
    return Choice(rule, int(count) if count.isdecimal() else None)


def _chosen(recording: Recording, options: Namespace) -> Recording:
    """The recording with one pressure to analyse, as the options describe it."""
    if options.channel:
        chosen = number_of(recording, options.channel)
    elif numbers := pressure_numbers(recording):
        ventricles = [n for n, channel in enumerate(recording.channels, start=1) if channel.role is Role.LV]
        chosen = (ventricles if options.site == "lv" and ventricles else numbers)[0]
    elif recording.with_role(Role.SYSTOLIC):
        return recording
    else:
        found = ", ".join(
            f"{each.name} ({each.unit})" if each.unit else each.name for each in recording.channels
        )
        raise InputError(
            f"No channel looks like arterial pressure. Found: {found}. Choose one with --channel."
        )
    channels = list(recording.channels)
    channel = channels[chosen - 1]
    if options.site == "lv":
        channel = replace(channel, role=Role.LV)
    elif options.site:
        channel = replace(channel, role=Role.ARTERIAL, site=options.site)
    channels[chosen - 1] = (
        replace(channel, scale=Scale(options.gain, options.offset)) if options.gain else channel
    )
    return focus_on(replace(recording, channels=tuple(channels)), chosen)


def _references(options: Namespace, recording: Recording, beats: pd.DataFrame) -> pd.DataFrame:
    if options.reference and options.reference.resolve() != options.file.resolve():
        try:
            rows = read_references(
                options.reference,
                recording.started_at,
                recording_name=options.file.name,
                answers=pairs(options.reference_answer, "--reference-answer"),
            )
        except AmbiguousInputError as error:
            raise with_flag(error, "--reference-answer") from error
        return average_injections(rows)
    if "reference_co_l_min" in beats:
        return references_from_beats(
            beats, technique=own_technique(recording.format, bool(pressure_numbers(recording)))
        )
    for channel in recording.with_role(Role.REFERENCE_CO) + recording.with_role(Role.REFERENCE_SV):
        return references_from_channel(channel)
    raise InputError("There is nothing to calibrate on: the file has no flow or CO. Give --reference FILE.")


def _calibrated(
    result: AnalysisResult, references: pd.DataFrame, scheme: str | None, choice: Choice
) -> tuple[dict[str, Calibration], list[str]]:
    """One method that cannot be calibrated does not stop the others."""
    calibrations, refusals = {}, []
    for name in result.parameters:
        try:
            calibrations[name] = calibrate(result.beats, references, name, scheme, choice=choice)
        except InputError as error:
            refusals.append(str(error))
    if not calibrations:
        raise InputError(refusals[0])
    fallbacks = [each.fallback for each in calibrations.values() if each.fallback]
    return calibrations, list(dict.fromkeys(refusals + fallbacks))


def _print_beats(table: pd.DataFrame, site: str | None) -> None:
    usable = table[table["usable"]]
    pressures = "/".join(number(usable[column].mean(), 0) for column in ("sap_mmhg", "dap_mmhg"))
    print(
        f"{len(table):,} beats, {len(usable):,} usable. Their means: {usable['hr_bpm'].mean():.0f} bpm, "
        f"{pressures} ({usable['map_mmhg'].mean():.0f}) mmHg."
    )
    further = [
        f"{each.short} {number(np.nanmean(values), each.decimals)} {each.unit}"
        for each, values in measured_in(usable, site).items()
        if each.panel and np.isfinite(values).any()
    ]
    if further:
        print(f"{', '.join(further)}.")


def _print_methods(
    table: pd.DataFrame, result: AnalysisResult, calibrations: dict[str, Calibration], species: str
) -> None:
    flows = [flow.for_species(species) for flow in FLOWS.values()]
    rows = [
        [
            name,
            f"{calibration.scheme}, {len(calibration.points)} points",
            *(number(each.factor * table[f"{name}_{each.column}"].mean(), each.decimals) for each in flows),
        ]
        for name, calibration in calibrations.items()
    ]
    if rows:
        print()
        titles = ["Method", "Calibration", *(f"{each.short} ({each.unit})" for each in flows)]
        print_table(titles, rows, "<<" + ">" * len(flows))
    else:
        print(f"Not calibrated (see --reference): {', '.join(result.parameters)}.")
    for name, why in result.skipped.items():
        print(f"Skipped: {name} {why}.")
