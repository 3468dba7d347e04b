"""The plots of responses."""

import pandas as pd

from coweb.display.charts.figure import ACCENT, INK, PALETTE, drug_colour
from coweb.display.charts.plot import Plot
from coweb.display.charts.points import Wording
from coweb.display.charts.responses import Curve, across_periods, against_dose
from coweb.results.responses.captions import MOST_SUBJECTS_DRAWN, Captions
from coweb.results.responses.measures import Measure
from coweb.results.responses.options import NONE
from coweb.results.responses.results import Responses
from coweb.results.responses.summaries import rows_of, summary
from estimation.methods import METHODS

MOST_DRUGS_DRAWN = 12


def period_plots(responses: Responses) -> list[Plot]:
    """One for each measure on show that has a value. A single period makes no plot."""
    plots = []
    for measure in [] if responses.problem else responses.shown:
        rows = rows_of(responses, False, responses.with_beside(measure))
        if rows[responses.column_for(measure)].isna().all() or rows["place"].nunique() < 2:
            continue
        places = rows.drop_duplicates("place").sort_values("place").set_index("condition")["place"]
        found = summary(rows, False, responses.column_for(measure))
        colour = METHODS[measure.side].colour if measure.side in METHODS else ACCENT
        curves = _curves(responses, measure, found.assign(x=found["condition"].map(places)), colour)
        each = _each_subject(responses, measure, rows.assign(x=rows["place"]))
        figure = across_periods(curves, each, places.index.tolist(), *_scale(responses, measure))
        plots.append(Plot(Captions(responses).titled(f"{measure.quantity.title} by period"), figure))
    return plots


def dose_plots(responses: Responses) -> list[Plot]:
    """For each drug, one for each measure on show that has a value."""
    if responses.problem:
        return []
    drugs = responses.steps[["drug", "dose_unit"]].drop_duplicates().head(MOST_DRUGS_DRAWN)
    plots = {drug: list[Plot]() for drug in drugs.itertuples(index=False, name=None)}
    for measure in responses.shown if plots else []:
        column, steps = (
            responses.column_for(measure),
            rows_of(responses, True, responses.with_beside(measure)),
        )
        summaries = summary(steps, True, column)
        for drug, unit in plots:
            rows, found = (
                each[(each["drug"] == drug) & (each["dose_unit"] == unit)] for each in (steps, summaries)
            )
            if rows[column].isna().all():
                continue
            curves = _curves(responses, measure, found.assign(x=found["dose"]), drug_colour(drug))
            each = _each_subject(responses, measure, rows.assign(x=rows["dose"]))
            figure = against_dose(
                curves, each, f"{drug} ({unit})" if unit else drug, *_scale(responses, measure)
            )
            plots[drug, unit].append(
                Plot(Captions(responses).titled(f"{measure.quantity.title} under {drug}"), figure)
            )
    return [plot for of_one_drug in plots.values() for plot in of_one_drug]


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
