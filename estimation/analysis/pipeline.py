"""One run: beats, then each method that applies, into one table."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from estimation.analysis.plan import check_settings
from estimation.analysis.signals import gather_inputs, reference_co_l_min
from estimation.beats import flag_names, rate_warning
from estimation.channel import Role
from estimation.errors import InputError
from estimation.formats.recording import Recording
from estimation.methods import METHODS
from estimation.methods.inputs import Inputs
from estimation.methods.method import CannotRunError, Estimate, Method
from estimation.progress import Progress, part_of, silent
from estimation.settings import ParameterValue, Settings
from estimation.species import get_species

_BEATS_SHARE = 0.5  # of the work, roughly
_MEAN_IS_ASSUMED = (
    "The table has no mean pressure, so it is taken as diastolic plus a third of pulse pressure. "
    "Herd's estimate is then in proportion to the static Windkessel's."
)


@dataclass(frozen=True, eq=False)
class AnalysisResult:
    beats: pd.DataFrame
    skipped: dict[str, str] = field(default_factory=dict)  # why, by method
    warnings: tuple[str, ...] = ()
    findings: dict[str, Any] = field(default_factory=dict)  # plain JSON values: "line", and by method
    parameters: dict[str, dict[str, ParameterValue]] = field(default_factory=dict)  # of the methods that ran


def analyse_recording(
    recording: Recording, settings: Settings, *, aortic: Recording | None = None, progress: Progress = silent
) -> AnalysisResult:
    """Analyse the first arterial waveform, else the first LV waveform, else the columns of a table.

    `aortic` is a separate aortic recording of the same subject, from which `modelflow_lv` takes Rao.
    """
    check_settings(settings)
    inputs = gather_inputs(recording, settings, aortic, part_of(progress, 0, _BEATS_SHARE))
    return analyse_inputs(inputs, recording, part_of(progress, _BEATS_SHARE, 1))


def analyse_inputs(inputs: Inputs, recording: Recording, progress: Progress = silent) -> AnalysisResult:
    chosen = check_settings(inputs.settings)
    columns = _beat_columns(inputs, recording)
    estimates, skipped = {}, {}
    for done, (name, parameters) in enumerate(chosen.items()):
        progress(done / len(chosen))
        try:
            estimates[name] = _run(METHODS[name], inputs, parameters)
        except CannotRunError as reason:
            skipped[name] = str(reason)
    if not estimates:
        _refuse(skipped, inputs)
    for name, estimate in estimates.items():
        columns |= _method_columns(METHODS[name], estimate, inputs)
    progress(1.0)
    return AnalysisResult(
        pd.DataFrame(columns, copy=False),
        skipped,
        (
            *_beat_warnings(inputs, recording),
            *(text for each in estimates.values() for text in each.warnings),
        ),
        {name: each.findings for name, each in estimates.items() if each.findings},
        {name: chosen[name] | each.worked_out for name, each in estimates.items()},
    )


def _run(method: Method, inputs: Inputs, parameters: dict[str, ParameterValue]) -> Estimate:
    if reason := method.unmet_need(inputs):
        raise CannotRunError(reason)
    # Bad beats hold zeros and NaN, and whatever comes of them is dropped.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        estimate = method.estimate(inputs, **parameters)
    if not (estimate.raw[inputs.beats.usable] > 0).any():
        raise CannotRunError("needs beats that its model fits, and found none")
    return estimate


def _refuse(skipped: dict[str, str], inputs: Inputs) -> None:
    reasons = "; ".join(f"{name} {why}" for name, why in skipped.items())
    raise InputError(f"No method can run: {reasons}.")


def _beat_columns(inputs: Inputs, recording: Recording) -> dict[str, Any]:
    beats = inputs.beats
    optional = {"cvp_mmhg": inputs.cvp_mmhg, "reference_co_l_min": reference_co_l_min(recording, beats)}
    return {
        "onset_s": beats.onset_s,
        "period_s": beats.period_s,
        "end_systole_s": beats.end_systole_s,
        "sap_mmhg": beats.sap_mmhg,
        "dap_mmhg": beats.dap_mmhg,
        "map_mmhg": beats.map_mmhg,
        "hr_bpm": beats.hr_bpm,
        "usable": beats.usable,
        "flags": flag_names(beats.flags),
        "segment": beats.segment,
        "onset_change_mmhg": beats.onset_change_mmhg,
        **beats.features,
        **{name: values for name, values in optional.items() if values is not None},
    }


def _method_columns(method: Method, estimate: Estimate, inputs: Inputs) -> dict[str, Any]:
    """Empty for a bad beat, and for one whose estimate is no forward flow."""
    good = inputs.beats.usable & np.isfinite(estimate.raw) & (estimate.raw > 0)
    named = {"raw": estimate.raw, **estimate.internals}
    return {f"{method.name}_{name}": np.where(good, values, np.nan) for name, values in named.items()}


def _beat_warnings(inputs: Inputs, recording: Recording) -> list[str]:
    rate = rate_warning(inputs.beats, get_species(inputs.settings.species))
    mean_is_assumed = inputs.beats.wave is None and not recording.with_role(Role.MEAN)
    return [text for text in (rate, mean_is_assumed and _MEAN_IS_ASSUMED) if text]
