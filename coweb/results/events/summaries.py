"""What is said of many events together: a group's figures and course, the ROC curves, and the sources."""

from contextlib import suppress

import pandas as pd

from coweb.results.agreement.left_out import NoResultError
from coweb.results.events.measuring import PREDICTORS
from coweb.results.events.results import Events
from estimation.calibration import Verdict
from estimation.experiments import MeanCourse, Roc, mean_course, roc
from estimation.experiments.courses import mean_change, mean_figures
from estimation.quantities import Quantity

_FIGURES = [
    *("baseline", "response", "time_to_peak_s", "time_to_nadir_s"),
    *(name + ending for name in ("change", "peak", "nadir", "area") for ending in ("", "_pct")),
]


def by_group(events: Events) -> pd.DataFrame:
    """A row for each group, with the means over its subjects under the names that an event's row has."""

    def summarise() -> pd.DataFrame:
        means, rows = mean_figures(events.rows, _FIGURES), []
        for group, own in events.rows.groupby("group"):
            its = means.loc[group]
            row = its["mean"].to_dict() | {
                "group": group,
                "subjects": its["n"]["change_pct"],
                "events": own["change_pct"].count(),
                "low": its["low"]["change"],
                "high": its["high"]["change"],
                "low_pct": its["low"]["change_pct"],
                "high_pct": its["high"]["change_pct"],
            }
            estimated = own.dropna(subset="estimated").groupby("subject")["estimated"]
            if changes := [each.tolist() for _, each in estimated]:
                change = mean_change(changes)
                row |= {"change_pct": change.pct, "low_pct": change.low_pct, "high_pct": change.high_pct}
            has_verdict = events.is_flow and pd.notna(row["low_pct"])
            verdict = Verdict.of(row["low_pct"], row["high_pct"]).value if has_verdict else ""
            rows.append(row | {"verdict": verdict})
        return pd.DataFrame(rows)

    return events.keep("groups", summarise)


def courses_of(events: Events) -> dict[Quantity, MeanCourse]:
    """The mean course of each quantity on show that any recording has."""

    def average() -> dict[Quantity, MeanCourse]:
        found = dict(list(events.found.courses.sort_values("group", kind="stable").groupby("quantity")))
        return {
            each: mean_course(found[each.key], events.column_for(each))
            for each in events.quantities
            if each.key in found
        }

    return events.keep("courses", average)


def rocs_of(events: Events) -> dict[str, Roc]:
    """By the name of the predictor. There are none but for fluid, in several subjects."""
    if not events.is_fluid or events.subject_count < 2:
        return {}
    boluses = events.rows.assign(response=events.rows["class"])
    return {name: roc(boluses, key) for key, name in PREDICTORS.items()}


def by_source(events: Events) -> pd.DataFrame:
    """A row for each event by each source of flow: number, source, change_pct, low_pct and high_pct."""

    def measure() -> pd.DataFrame:
        rows, first = [], 0
        for series in map(events.series_of, events.analyses):
            for source in events.choices["method"]:
                with suppress(NoResultError):
                    outcomes = enumerate(series.of(events.options.quantity, source), start=first)
                    rows += [(n, source, each.pct, each.low_pct, each.high_pct) for n, each in outcomes]
            first += len(series.events)
        return pd.DataFrame(rows, columns=["number", "source", "change_pct", "low_pct", "high_pct"])

    return events.keep("sources", measure)
