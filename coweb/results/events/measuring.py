"""The events of many recordings, measured, as plain values."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import isnan, nan
from typing import Any
from uuid import UUID

import pandas as pd

from coweb.results.agreement.left_out import NoResultError, Reason
from coweb.results.events.marks import Mark
from coweb.results.events.series import Outcome, Series
from estimation.calibration import Verdict
from estimation.experiments import Responsiveness, responsiveness

PREDICTORS = {"ppv": "PPV", "svv": "SVV"}
_SIZES = ("peak", "nadir", "area")


@dataclass(eq=False)
class Measured:
    """What is kept of events. Analyses go by their ids."""

    events: pd.DataFrame = field(default_factory=pd.DataFrame)  # a row for each, indexed by its `number`
    courses: pd.DataFrame = field(default_factory=pd.DataFrame)  # a row for each bin, event and quantity
    counted: list[UUID] = field(default_factory=list)
    left_out: dict[UUID, Reason] = field(default_factory=dict)


def figures_of(outcome: Outcome) -> dict[str, Any]:
    """An event's row. `estimated` holds the `Change` of an estimate of flow."""
    response, change = outcome.response, outcome.change
    absolute = {name: getattr(response, name) for name in ("baseline", "response", "change", *_SIZES)}
    return {
        **(dict.fromkeys(absolute, nan) if outcome.is_relative else absolute),
        **{f"{name}_pct": response.in_percent(absolute[name]) for name in _SIZES},
        "change_pct": outcome.pct,
        "low_pct": outcome.low_pct,
        "high_pct": outcome.high_pct,
        "verdict": "" if isnan(outcome.low_pct) else Verdict.of(outcome.low_pct, outcome.high_pct).value,
        "time_to_peak_s": response.time_to_peak_s,
        "time_to_nadir_s": response.time_to_nadir_s,
        "opens_s": response.after_s[0] - response.event.start_s,
        "closes_s": response.after_s[1] - response.event.start_s,
        "is_relative": outcome.is_relative,
        "estimated": change,
        "cautions": [caution.value for caution in change.cautions] if change else [],
    }


def course_of(outcome: Outcome) -> pd.DataFrame:
    course = outcome.response.course
    return course.assign(value=nan, change=nan) if outcome.is_relative else course


def shortfalls_of(outcome: Outcome, others: Sequence[Mark]) -> list[str]:
    """What is amiss with an event's windows. `others` are the recording's events of other kinds."""
    response = outcome.response
    first_s, last_s = response.before_s[0], response.after_s[1]
    near = (each for each in others if each.event.finish_s >= first_s and each.event.start_s < last_s)
    return [note.text for note in response.notes] + [
        f"Another event, “{name}”, falls within the windows." for name in dict.fromkeys(m.name for m in near)
    ]


def fluid_figures(series: Series, source: str, threshold_pct: float) -> list[dict[str, Any]]:
    """For each bolus, the change in SV and its class, with PPV and SVV over its baseline."""
    blank = dict.fromkeys(["sv_pct", "sv_low_pct", "sv_high_pct", *PREDICTORS], nan)
    rows: list[dict[str, Any]] = [blank | {"class": Responsiveness.UNCLEAR} for _ in series.events]
    with suppress(NoResultError):
        for row, sv in zip(rows, series.of("sv", source), strict=True):
            row.update(sv_pct=sv.pct, sv_low_pct=sv.low_pct, sv_high_pct=sv.high_pct)
            # Single measurements have no scatter, and are taken at face value as in the literature.
            limits = (sv.pct, sv.pct) if isnan(sv.low_pct) else (sv.low_pct, sv.high_pct)
            row["class"] = responsiveness(*limits, threshold_pct)
    for key in PREDICTORS:
        with suppress(NoResultError):
            for row, outcome in zip(rows, series.of(key, source), strict=True):
                row[key] = outcome.response.baseline
    return rows
