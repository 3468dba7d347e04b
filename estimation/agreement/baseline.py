"""Which stretch of a recording is its baseline. Every percent of baseline and every change starts here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from math import isinf

import pandas as pd

from estimation.agreement.protocol import Span, minute_before
from estimation.calibration.columns import raw_estimate
from estimation.calibration.references import SpanMeans
from estimation.calibration.uncalibrated import first_minute_s

Periods = Sequence[Span]  # of one recording, in order of time


class Rule(Enum):
    """How a baseline was found. The first that applies is taken."""

    MARKED = auto()  # the first period that is marked as one
    FIRST_PERIOD = auto()
    BEFORE_INFUSION = auto()  # the minute before the first infusion step
    FIRST_MINUTE = auto()  # from the first beat that has an estimate


@dataclass(frozen=True)
class Baseline:
    rule: Rule
    span: Span | None  # None if no beat has an estimate
    passed_over: Span | None = None  # what would have been the baseline, if it had a usable beat


def baseline_of(periods: Periods, steps: Sequence[Span] = ()) -> Baseline | None:
    """The baseline that a recording's periods and infusion steps give, if they give one."""
    if marked := next((period for period in periods if period.is_baseline), None):
        return Baseline(Rule.MARKED, marked)
    if periods:
        return Baseline(Rule.FIRST_PERIOD, periods[0])
    before = minute_before(steps[0]) if steps else None
    return Baseline(Rule.BEFORE_INFUSION, before) if before else None


def trend_baseline(beats: pd.DataFrame, method: str, periods: Periods, steps: Sequence[Span]) -> Baseline:
    """That of `baseline_of` if the method has an estimate in it, and otherwise the first minute."""
    raw, found = raw_estimate(beats, method), baseline_of(periods, steps)
    span = found.span if found else None
    if found and span and SpanMeans(beats, span.start_s, span.end_s, raw).counts[0]:
        return found
    minute_s = first_minute_s(beats, raw)
    return Baseline(Rule.FIRST_MINUTE, Span("First minute", *minute_s) if minute_s else None, span)


@dataclass(frozen=True)
class Protocol:
    """One recording's periods, with `is_baseline` on just those that the periods' changes start from."""

    periods: Periods
    baselines: Periods  # what its infusion steps can be set against
    assumed: str = ""  # the name of the first period, where it stands in for a marked baseline


def protocols(subjects: Sequence[Sequence[Periods]], name: str = "") -> list[Protocol]:
    """For each recording of each subject in turn. The baseline is the period called `name`, if one is given.

    A subject with no marked baseline starts from its first period, unless subjects that have one show that
    period to be an intervention. It has then missed the baseline, and its periods have no change.
    """
    known = [each for own in subjects if any(map(_has_marked, own)) for periods in own for each in periods]
    interventions = _names(known) - _names([each for each in known if each.is_baseline])
    found = []
    for own in subjects:
        is_assumed = not name and not any(map(_has_marked, own))
        for periods, chosen in zip(own, _subject_baselines(own, name), strict=True):
            baselines = [replace(each, is_baseline=True) for each in chosen]
            starts = [] if is_assumed and _names(chosen) & interventions else chosen
            marked = [replace(each, is_baseline=any(each is one for one in starts)) for each in periods]
            found.append(Protocol(marked, baselines, starts[0].condition if is_assumed and starts else ""))
    return found


def _subject_baselines(recordings: Sequence[Periods], name: str) -> list[Periods]:
    """The baselines of each of a subject's recordings. One that has none takes those of the others.

    That holds for a recording with no marked period if another has one, and for a later recording of a single
    period, which has nothing in itself to be set against.
    """
    if name:
        return [[each for each in own if each.condition.casefold() == name.casefold()] for own in recordings]
    has_marked, found = any(map(_has_marked, recordings)), list[Periods]()
    for periods in recordings:
        borrows = not _has_marked(periods) and (has_marked or (len(periods) == 1 and any(found)))
        # Of whole recordings named "rest 1" and "rest 2", only the first is the baseline.
        borrows |= any(found) and any(isinf(each.end_s) for each in periods)
        own = None if borrows else baseline_of(periods)
        found.append([own.span] if own and own.span else [])
    return found


def _has_marked(periods: Periods) -> bool:
    return any(period.is_baseline for period in periods)


def _names(periods: Periods) -> set[str]:
    return {period.condition.casefold() for period in periods}
