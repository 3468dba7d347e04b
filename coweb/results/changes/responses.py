"""The change of each subject and of each group, over the spans and baselines of responses."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite
from typing import Any, NamedTuple

from coweb.results.changes.contrast import Contrast, contrasts
from coweb.results.changes.wording import some_of
from coweb.results.estimates import Estimate
from coweb.results.responses.results import Responses
from estimation.calibration import Change, GroupChange, Verdict, group_change
from estimation.calibration.group import subject_change
from estimation.calibration.sensitivity import Sensitivity

# The change in an index is that in its flow.
_QUANTITIES = {"co": "co", "ci": "co", "sv": "sv", "tpr": "tpr"}


class SpanChange(NamedTuple):
    subject: str
    group: str
    recording: str
    condition: str
    contrast: Contrast


@dataclass(frozen=True)
class ConditionChange:
    """Of one group in one condition."""

    group: str
    condition: str
    subjects: dict[str, Change]
    change: GroupChange
    sensitivity: Sensitivity


def quantity_of(responses: Responses) -> str | None:
    """None for what is measured, and so needs no verdict."""
    is_estimated = responses.options.method in responses.scope.methods
    return _QUANTITIES.get(responses.options.quantity) if is_estimated else None


def has_changes(responses: Responses) -> bool:
    """Whether an estimate has any span with a baseline. It reads no beat."""
    return quantity_of(responses) is not None and bool(_paired(responses))


def verdicts_in_words(responses: Responses) -> str:
    """The groups' verdicts in one sentence; empty if there are none."""
    names = defaultdict[Verdict, list[str]](list)
    for each in condition_changes(responses):
        names[each.change.verdict].append(f"“{each.condition}”" + f" ({each.group})" * bool(each.group))
    name = str(quantity_of(responses)).upper()
    said = [
        f"the change in {name} is unclear in {'the rest' if len(names) > 1 else 'every condition'}"
        if verdict is Verdict.UNCLEAR
        else f"{name} {verdict} in {some_of(names[verdict])}"
        for verdict in Verdict
        if verdict in names
    ]
    return f"Allowing for the model's error, {'; '.join(said)}." if said else ""


def span_changes(responses: Responses) -> list[SpanChange]:
    """One for each period or step that has a baseline, whether or not its subject is calibrated."""
    return responses.keep("span changes", lambda: list(_span_changes(responses)))


def condition_changes(responses: Responses) -> list[ConditionChange]:
    """A subject counts once, with the mean of its repeats."""
    return responses.keep("condition changes", lambda: list(_condition_changes(responses)))


def _span_changes(responses: Responses) -> Iterator[SpanChange]:
    if (quantity := quantity_of(responses)) is None:
        return
    estimates = [_estimate(responses, part) for part in range(len(responses.analyses))]
    for (first, second), pairs in _paired(responses).items():
        if (before := estimates[first]) and (after := estimates[second]):
            spans = [((base.start_s, base.end_s), (row.start_s, row.end_s)) for base, row in pairs]
            for (_, row), found in zip(pairs, contrasts(before, after, spans, quantity), strict=True):
                if found:
                    yield SpanChange(row.subject, row.group, row.recording, _condition(row), found)


def _estimate(responses: Responses, part: int) -> Estimate | None:
    return responses.scope.estimate(responses.analyses[part], responses.options.method)


def _paired(responses: Responses) -> dict[tuple[int, int], list[tuple[Any, Any]]]:
    """Each span after its baseline, by the two recordings' numbers. A period may take its subject's."""
    rows: list[Any] = [row for row in responses.spans.itertuples() if row.beats and isfinite(row.start_s)]
    own, subjects, pairs = {}, {}, defaultdict(list)
    for row in reversed([row for row in rows if row.is_baseline]):
        own[row.part, row.drug, row.dose_unit] = row
        if not row.drug:
            subjects[row.subject] = row
    for row in rows:
        base = own.get((row.part, row.drug, row.dose_unit)) or (
            None if row.drug else subjects.get(row.subject)
        )
        if base and not row.is_baseline:
            pairs[base.part, row.part].append((base, row))
    return pairs


def _condition(row: Any) -> str:
    return f"{row.drug} {row.dose:g} {row.dose_unit}".strip() if row.drug else row.condition


def _condition_changes(responses: Responses) -> Iterator[ConditionChange]:
    cells = defaultdict[tuple[str, str], dict[str, list[Contrast]]](lambda: defaultdict(list))
    for each in span_changes(responses):
        cells[each.group, each.condition][each.subject].append(each.contrast)
    periods = responses.periods.sort_values("place")["condition"]
    steps = responses.steps.sort_values(["drug", "dose_unit", "dose"]).drop_duplicates(
        ["drug", "dose_unit", "dose"]
    )
    order = list(dict.fromkeys([*periods, *map(_condition, steps.itertuples())]))
    for group, condition in sorted(cells, key=lambda key: (key[0], order.index(key[1]))):
        by_subject = cells[group, condition]
        changes = {code: subject_change([each.change for each in own]) for code, own in by_subject.items()}
        by_method = [Sensitivity.mean_of([each.sensitivity for each in own]) for own in by_subject.values()]
        yield ConditionChange(
            group, condition, changes, group_change(list(changes.values())), Sensitivity.mean_of(by_method)
        )
