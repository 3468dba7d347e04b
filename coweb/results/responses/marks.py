"""What a plot says of its tests: the effect and its interval first, p after."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import isnan
from typing import Any

from coweb.display.charts.figure import other_units
from coweb.display.charts.responses import Marks
from coweb.display.numbers import number, signed
from coweb.results.responses.measures import Measure
from coweb.results.responses.results import Responses
from coweb.results.responses.series import Series
from coweb.results.responses.testing import comparison_of, tested_unit, trend_of
from estimation.experiments.comparison import EFFECTS
from estimation.experiments.procedures import ACCOUNTS
from estimation.experiments.wording import estimate_text, p_text, significant
from estimation.quantities import Unit

_MOST_MARKED = 7


def contrast_marks(responses: Responses, series: Series, measure: Measure, names: list[str]) -> Marks:
    """`names` are those along the axis: the conditions or, where there is only one, the groups."""
    return _in_each_unit(
        partial(_contrasts, responses, series, measure, names), tested_unit(responses, measure)
    )


def _in_each_unit(marks_in: Callable[[Unit], Marks], unit: Unit) -> Marks:
    others = other_units(unit.name, unit.decimals)
    return replace(marks_in(unit), in_units={each.name: marks_in(each) for each in others})


def _contrasts(responses: Responses, series: Series, measure: Measure, names: list[str], unit: Unit) -> Marks:
    if not (comparison := comparison_of(responses, series, measure)):
        return Marks()
    if len(series.conditions) > 1:
        rows, versus = comparison.contrasts.set_index("condition"), series.control
    else:
        pairs = comparison.group_contrasts
        versus = next(iter(pairs["versus"]), "")
        rows = pairs[pairs["versus"] == versus].set_index("group")
    rows = rows.dropna(subset="difference")
    above = {names.index(str(row.Index)): _lines(row, unit) for row in rows.itertuples()}
    below = []
    if above := above if len(rows) <= _MOST_MARKED else {}:
        pooled = ", all groups together" * (
            len(series.conditions) > 1 and len(comparison.group_contrasts) > 0
        )
        adjusted = "Holm's p" if len(rows) > 1 else "p"
        below.append(f"Above: difference from {versus} (95% CI) and {adjusted}{pooled}")
    if comparison.test:
        effects = "; ".join(
            f"{EFFECTS[str(name)]} {p_text(p)}" for name, p in comparison.effects["p"].items()
        )
        below.append(f"{ACCOUNTS[comparison.test].title}: {effects}")
    return Marks(above, below)


def _amounts(effect: Any, unit: Unit) -> tuple[float, float, float]:
    return unit.factor * effect.difference, unit.factor * effect.low, unit.factor * effect.high


def _lines(row: Any, unit: Unit) -> list[str]:
    (difference, low, high), decimals = _amounts(row, unit), unit.decimals
    interval = [] if isnan(low) else [f"({number(low, decimals)} to {number(high, decimals)})"]
    return [signed(difference, decimals), *interval, *([] if isnan(row.p) else [p_text(row.p_adjusted)])]


def trend_marks(responses: Responses, series: Series, measure: Measure) -> Marks:
    """The slope and any ED50. A single dose has its difference from the control instead."""
    return _in_each_unit(partial(_trend, responses, series, measure), tested_unit(responses, measure))


def _trend(responses: Responses, series: Series, measure: Measure, unit: Unit) -> Marks:
    trend, comparison = trend_of(responses, series, measure), comparison_of(responses, series, measure)
    if not comparison:
        return Marks()
    effect: Any = trend.slope if trend else comparison.contrasts.iloc[0]
    if isnan(effect.p):
        return Marks()
    estimate = estimate_text(*_amounts(effect, unit), unit.name, p_text(effect.p))
    below = [f"Per {series.dose_unit or 'unit'}: {estimate}" if trend else estimate]
    if trend and (ed50 := trend.ed50):
        below.append("ED50 {} (95% CI {} to {})".format(*map(significant, (ed50.dose, ed50.low, ed50.high))))
    return Marks(below=below)
