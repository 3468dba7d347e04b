"""The tests of a series, each made once and kept. Which test suits is for `estimation.experiments` to say."""

import pandas as pd

from coweb.results.responses.measures import Measure
from coweb.results.responses.options import NONE, RANKS
from coweb.results.responses.results import Responses
from coweb.results.responses.series import Series
from estimation.experiments import Comparison, DoseTrend, compare_conditions, dose_trend
from estimation.experiments.design import read_design
from estimation.experiments.overall import Overall, overall_test
from estimation.quantities import Unit


def is_tested(responses: Responses) -> bool:
    return responses.subject_count > 1 and responses.options.tests != NONE


def tested_unit(responses: Responses, measure: Measure) -> Unit:
    is_percent = responses.options.show == "change_pct"
    return Unit("%", 1) if is_percent else Unit(measure.quantity.unit, measure.quantity.decimals)


def values_of(responses: Responses, series: Series, measure: Measure) -> pd.DataFrame:
    """Subject, group, condition, dose and value. The value is the change in percent if that is on show."""
    rows = series.of(measure.key)
    return rows[["subject", "group", "dose"]].assign(
        condition=pd.Categorical(rows["condition"], series.conditions),
        value=rows["change_pct" if responses.options.show == "change_pct" else "value"],
    )


def comparison_of(responses: Responses, series: Series, measure: Measure) -> Comparison | None:
    """None if no test was asked for, or no subject has a value."""

    def compare() -> Comparison | None:
        values, ranks = values_of(responses, series, measure), responses.options.tests == RANKS
        return compare_conditions(values, series.control, ranks=ranks) if values["value"].count() else None

    return responses.keep(("comparison", series.key, measure.key), compare) if is_tested(responses) else None


def overall_of(responses: Responses, series: Series, values: pd.DataFrame) -> Overall:
    """The overall tests of `values_of` alone, which take a fraction of the time of a whole comparison."""
    design = read_design(values)
    return overall_test(design, design.conditions.index(series.control), responses.options.tests == RANKS)


def trend_of(responses: Responses, series: Series, measure: Measure) -> DoseTrend | None:
    """Over all subjects. It needs two doses besides the control."""
    if not series.has_trend or not comparison_of(responses, series, measure):
        return None
    key = ("trend", series.key, measure.key)
    return responses.keep(key, lambda: dose_trend(values_of(responses, series, measure)))
