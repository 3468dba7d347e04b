"""What a series shows, in one sentence, with the test behind it."""

from dataclasses import dataclass

from coweb.display.numbers import number, signed
from coweb.results.responses.measures import Measure
from coweb.results.responses.results import Responses
from coweb.results.responses.series import Series
from coweb.results.responses.testing import comparison_of, tested_unit, trend_of
from estimation.experiments import Reason
from estimation.experiments.wording import with_space
from estimation.methods import METHODS


@dataclass(frozen=True)
class Finding:
    sentence: str
    caveat: str = ""  # what its interval and p leave out
    why: str = ""  # which test the design picked, why, and what it found
    notes: tuple[str, ...] = ()  # on what the test left out or assumed

    @property
    def in_full(self) -> list[str]:
        return list(filter(None, (self.sentence, self.caveat, self.why, *self.notes)))


def finding_of(responses: Responses, series: Series, measure: Measure) -> Finding:
    name = measure.quantity.short + (f" under {series.drug}" if series.drug else "")
    comparison = comparison_of(responses, series, measure)
    if comparison is None or (len(series.conditions) == 1 and comparison.group_contrasts.empty):
        return Finding(_described(series, measure, name))
    unit = tested_unit(responses, measure).name
    why = f"{comparison.why} {comparison.effects_text}".strip()
    if trend := trend_of(responses, series, measure):
        sentence = trend.sentence(name, unit, series.dose_unit)
        why = f"The trend is the mean of the subjects' slopes. Between the doses: {why}"
    else:
        sentence = comparison.largest_difference(name, unit) or _described(series, measure, name)
    # Without a test, the notes are the reason, and have been given.
    notes = tuple(note.text for note in comparison.notes if comparison.test or note.reason is Reason.AVERAGED)
    return Finding(sentence, _caveat(measure), why, notes)


def _caveat(measure: Measure) -> str:
    if measure.side not in METHODS:
        return ""
    return f"{measure.quantity.short} is estimated: intervals and p leave out the model's own error."


def _described(series: Series, measure: Measure, name: str) -> str:
    """Without a test: the largest mean change, or else the mean or its range."""
    means = series.of(measure.key).groupby(["condition", "subject"])[["value", "change", "change_pct"]].mean()
    means = means.groupby("condition").mean().dropna(subset="value")
    unit, decimals = with_space(measure.quantity.unit), measure.quantity.decimals
    if means.empty:
        return f"There is no value of {name}. Choose another quantity, method or baseline."
    others = means.drop(index=series.control, errors="ignore").dropna(subset="change_pct")
    if others.empty or not series.is_within_subjects:
        ends = dict.fromkeys(number(end, decimals) for end in (means["value"].min(), means["value"].max()))
        return f"Mean {name} was {' to '.join(ends)}{unit}."
    condition = others["change_pct"].abs().idxmax()
    row = others.loc[condition]
    percent = f"{signed(row['change_pct'], 1)}%"
    change = percent if measure.is_relative else f"{signed(row['change'], decimals)}{unit} ({percent})"
    where = " most" * (len(others) > 1) + (" at" if series.drug else " in")
    return f"From “{series.control}”, {name} changed{where} “{condition}”: {change}."
