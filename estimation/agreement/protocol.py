"""The conditions of one recording, their order, and the control of each infusion step."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import nan
from statistics import fmean

MINUTE_S = 60.0


@dataclass(frozen=True)
class Span:
    """The time that a recording spent under one condition: a period, a step, its control, or all of it."""

    condition: str
    start_s: float
    end_s: float  # infinite for a whole recording
    is_baseline: bool = False
    drug: str = ""  # empty for a period
    dose: float = nan
    dose_unit: str = ""


_NO_CONTROL = Span("No baseline", nan, nan, True)  # holds no beat, so that the change stays empty


def ordered_conditions(subjects: Iterable[Sequence[str]], order: Sequence[str] = ()) -> list[str]:
    """The names that the subjects have, each once whatever its case.

    Those in `order` come first. The rest follow by their mean place in the subjects' own sequences.
    """
    spelt, places = dict[str, str](), dict[str, list[int]]()
    for names in subjects:
        for place, name in enumerate(names):
            spelt.setdefault(name.casefold(), name)
            places.setdefault(name.casefold(), []).append(place)
    keys = sorted(places, key=lambda key: (place_in(order, key), fmean(places[key])))
    return [spelt[key] for key in keys]


def place_in(order: Sequence[str], name: str) -> int:
    """Whatever its case. A name that is not there comes last."""
    return next((place for place, each in enumerate(order) if each.casefold() == name.casefold()), len(order))


def minute_before(step: Span) -> Span | None:
    """The minute before an infusion step. None if the step runs from the start of the recording."""
    start_s = max(step.start_s - MINUTE_S, 0.0)
    return Span(f"Before {step.drug}", start_s, step.start_s, True) if step.start_s > 0 else None


def with_controls(steps: Sequence[Span], baselines: Sequence[Span], control: str) -> list[Span]:
    """For each drug, its control as a dose of zero and then its steps, which come in order of time.

    `control` is "baseline" for the `baselines`, "before" for the minute before the drug's first step, or
    "either" for the first of the two that the recording has.
    """
    curves, first_steps = dict[tuple[str, str], list[Span]](), dict[str, Span]()
    takes_baselines = control == "baseline" or (control == "either" and bool(baselines))
    for step in steps:
        before = minute_before(first_steps.setdefault(step.drug.casefold(), step))
        controls = (baselines if takes_baselines else before and [before]) or [_NO_CONTROL]
        undosed = [replace(each, drug=step.drug, dose=0.0, dose_unit=step.dose_unit) for each in controls]
        curves.setdefault((step.drug.casefold(), step.dose_unit.casefold()), undosed).append(step)
    return [span for curve in curves.values() for span in curve]


def drugs_overlap(steps: Sequence[Span]) -> bool:
    """Whether two drugs ever ran at once. The steps come in order of time."""
    return any(
        second.start_s < first.end_s and first.drug.casefold() != second.drug.casefold()
        for first, second in combinations(steps, 2)
    )
