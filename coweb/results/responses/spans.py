"""The periods and infusion steps of a recording, and the part of each that is averaged."""

from dataclasses import dataclass, replace
from math import nan

import numpy as np
import pandas as pd

from coweb.records.annotations.models import Period
from coweb.records.annotations.timeline import InfusionStep, baseline_of, infusion_steps
from coweb.records.recordings.models import Recording
from coweb.results.responses.options import Options
from estimation.agreement import clean_runs
from estimation.arrays import FloatArray

MINUTE_S = 60.0


@dataclass(frozen=True)
class Span:
    condition: str
    start_s: float
    end_s: float
    is_baseline: bool
    drug: str = ""  # empty for a period
    dose: float = nan
    dose_unit: str = ""


_NO_CONTROL = Span("No baseline", nan, nan, True)  # holds no beat, so that the change stays empty


def running_steps(recording: Recording) -> list[InfusionStep]:
    """A rate of zero only says that the drug was stopped."""
    return [step for step in infusion_steps(recording) if step.infusion.rate > 0]


def baselines_in(recording: Recording, options: Options) -> list[Period]:
    if options.baseline:
        name = options.baseline.casefold()
        return [period for period in recording.periods.all() if period.name.casefold() == name]
    return [marked] if (marked := baseline_of(recording)) else []


def spans_of(recording: Recording, options: Options) -> list[Span]:
    """The periods; then, for each drug, its control as a dose of zero and its steps."""
    baselines = baselines_in(recording, options)
    spans = [Span(each.name, each.start_s, each.end_s, each in baselines) for each in recording.periods.all()]
    at_baseline, curves = [span for span in spans if span.is_baseline], dict[tuple[str, str], list[Span]]()
    first_given_s = dict[str, float]()
    for step in running_steps(recording):
        given = step.infusion
        span = Span(str(given), given.start_s, step.end_s, False, given.drug, given.rate, given.unit)
        first_s = first_given_s.setdefault(given.drug.casefold(), given.start_s)
        before = [Span(f"Before {given.drug}", max(first_s - MINUTE_S, 0.0), first_s, True)] * (first_s > 0)
        controls = (before if options.control == "before" else at_baseline) or [_NO_CONTROL]
        undosed = [replace(each, drug=given.drug, dose=0.0, dose_unit=given.unit) for each in controls]
        curves.setdefault((given.drug.casefold(), given.unit.casefold()), undosed).append(span)
    return spans + [span for curve in curves.values() for span in curve]


def averaged_parts(spans: list[Span], beats: pd.DataFrame, window: str) -> tuple[FloatArray, FloatArray]:
    """The start and the end of what is averaged. They are NaN for a span that has no clean run."""
    start_s, end_s = np.array([(span.start_s, span.end_s) for span in spans]).T
    if window == "runs":
        edges = pd.DataFrame({"start_s": start_s, "end_s": end_s})
        runs = clean_runs(beats, edges.dropna()).reindex(edges.index)
        return runs["start_s"].to_numpy(), runs["end_s"].to_numpy()
    # A span may run past the last beat, and its last minute is then the last one recorded.
    last_s = np.minimum(end_s, beats["onset_s"].iloc[-1] + np.nan_to_num(beats["period_s"].iloc[-1]))
    starts_s = {"whole": start_s, "last_half": (start_s + last_s) / 2, "last_minute": last_s - MINUTE_S}
    return np.maximum(start_s, starts_s[window]), end_s
