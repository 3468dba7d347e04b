"""The plots of responses."""

from dataclasses import replace
from itertools import product

import pandas as pd

from coweb.display.charts.figure import ACCENT, INK, PALETTE, drug_colour
from coweb.display.charts.plot import Plot
from coweb.display.charts.points import Wording
from coweb.display.charts.responses import Curve, across_periods, against_dose, dots
from coweb.results.responses.captions import MOST_SUBJECTS_DRAWN, Captions
from coweb.results.responses.marks import contrast_marks, trend_marks
from coweb.results.responses.measures import Measure
from coweb.results.responses.options import NONE
from coweb.results.responses.results import Responses
from coweb.results.responses.series import Series, chosen_series, series_in
from coweb.results.responses.summaries import rows_of, summary
from estimation.methods import METHODS

MOST_DRUGS_DRAWN = 12


def main_plots(responses: Responses) -> list[Plot]:
    """The one plot of the chosen quantity and series, if it has one."""
    return _plots(responses, [chosen_series(responses)], responses.shown[:1])


def period_plots(responses: Responses) -> list[Plot]:
    """One for each measure on show that has a value."""
    found = [] if responses.problem else [each for each in series_in(responses).values() if not each.drug]
    return _plots(responses, found, responses.shown) if found else []


def dose_plots(responses: Responses) -> list[Plot]:
    """For each drug, one for each measure on show that has a value."""
    found = [] if responses.problem else [each for each in series_in(responses).values() if each.drug]
    return _plots(responses, found[:MOST_DRUGS_DRAWN], responses.shown) if found else []


def _plots(responses: Responses, every: list[Series], measures: list[Measure]) -> list[Plot]:
    """The first has the key to them all."""
    plots = list[Plot]()
    for series, measure in product(every, measures):
        if series.of(measure.key)[responses.column_for(measure)].isna().all():
            continue
        draw = _by_dose if series.drug else _by_condition if series.is_within_subjects else _as_dots
        if plot := draw(responses, series, measure):
            plots.append(
                replace(plot, title=Captions(responses).titled(plot.title), note=plot.note * (not plots))
            )
    return plots


def _by_condition(responses: Responses, series: Series, measure: Measure) -> Plot:
    rows, names = rows_of(responses, False, responses.with_beside(measure)), series.conditions
    found = summary(rows, False, responses.column_for(measure))
    colour = METHODS[measure.side].colour if measure.side in METHODS else ACCENT
    curves = _curves(responses, measure, found.assign(x=found["condition"].map(names.index)), colour)
    each = _each_subject(responses, measure, rows.assign(x=rows["place"]))
    marks = contrast_marks(responses, series, measure, names)
    figure = across_periods(curves, each, names, *_scale(responses, measure), marks)
    return Plot(f"{measure.quantity.title} by condition", figure, note=Captions(responses).key_to_plots)


def _as_dots(responses: Responses, series: Series, measure: Measure) -> Plot | None:
    """Where each subject has one value. There must be two groups or conditions to set side by side."""
    rows, column = rows_of(responses, False, [measure]), responses.column_for(measure)
    is_by_group = len(series.conditions) == 1
    if not is_by_group and rows["group"].any():
        return _by_condition(responses, series, measure)
    across = "group" if is_by_group else "condition"
    names = rows["group"].unique().tolist() if is_by_group else series.conditions
    if len(names) < 2 or measure.is_relative:
        return None
    found = summary(rows, False, column).rename(columns=lambda name: name.removeprefix(f"{column}_"))
    means = Curve("Mean", INK, found.assign(x=found[across].map(names.index)))
    each = rows.assign(x=rows[across].map(names.index)).groupby(["subject", "x"])[column].mean()
    marks = contrast_marks(responses, series, measure, names)
    figure = dots(means, each.reset_index(name="value"), names, _scale(responses, measure)[0], marks)
    note = "Dots are single subjects, and bars their mean, with its 95% interval where n is 3 or more."
    return Plot(f"{measure.quantity.title} by {across}", figure, note=note)


def _by_dose(responses: Responses, series: Series, measure: Measure) -> Plot:
    drug, unit = series.drug, series.dose_unit
    rows = rows_of(responses, True, responses.with_beside(measure))
    rows = rows[(rows["drug"] == drug) & (rows["dose_unit"] == unit)]
    found = summary(rows, True, responses.column_for(measure))
    curves = _curves(responses, measure, found.assign(x=found["dose"]), drug_colour(drug))
    each = _each_subject(responses, measure, rows.assign(x=rows["dose"]))
    title, marks = f"{drug} ({unit})" if unit else drug, trend_marks(responses, series, measure)
    figure = against_dose(curves, each, title, *_scale(responses, measure), marks)
    return Plot(f"{measure.quantity.title} under {drug}", figure, note=Captions(responses).key_to_plots)


def _scale(responses: Responses, measure: Measure) -> tuple[Wording, float | None]:
    """The wording, and the value that stands for no change."""
    level = 0 if responses.column_for(measure) != "value" else 100 if measure.is_relative else None
    stamp = "; ".join(filter(None, (measure.side_title, Captions(responses).label)))
    return Wording(measure.side_title, "", *responses.shown_as(measure), stamp), level


def _curves(responses: Responses, measure: Measure, found: pd.DataFrame, colour: str) -> list[Curve]:
    prefix = f"{responses.column_for(measure)}_"
    found = found.rename(columns=lambda name: name.removeprefix(prefix)).sort_values("x", kind="stable")
    curves = []
    for side in responses.with_beside(measure):
        for number, (group, points) in enumerate(found[found["quantity"] == side.key].groupby("group")):
            name = ": ".join(filter(None, (group, side.role))) or side.quantity.title
            alone = INK if side.is_beside else colour
            its_colour = alone if responses.options.by == NONE else PALETTE[number % len(PALETTE)]
            if points["mean"].notna().any():
                curves.append(Curve(name, its_colour, points, side.is_beside))
    return curves


def _each_subject(responses: Responses, measure: Measure, rows: pd.DataFrame) -> pd.DataFrame:
    is_drawn = 1 < responses.subject_count <= MOST_SUBJECTS_DRAWN
    rows = rows[(rows["quantity"] == measure.key) & is_drawn]
    return rows.groupby(["subject", "x"])[responses.column_for(measure)].mean().reset_index(name="value")
