"""The views of the responses page, by `view` in its address. Only the one that is open is worked out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from coweb.display.charts.plot import Plot
from coweb.display.tables import Table
from coweb.results.changes.responses import has_changes, verdicts_in_words
from coweb.results.changes.tables import change_plots
from coweb.results.declarations import in_section
from coweb.results.responses.captions import Captions
from coweb.results.responses.figures import dose_plots, main_plots, period_plots
from coweb.results.responses.finding import finding_of
from coweb.results.responses.results import Responses
from coweb.results.responses.series import chosen_series
from coweb.results.responses.tables import TABLES, tables_of
from coweb.results.responses.testing import comparison_of, is_tested, trend_of


@dataclass(frozen=True)
class Subview:
    """It shows the rows of `TABLES` whose section is its key."""

    title: str
    applies: Callable[[Responses], bool]  # must be quick, since every view asks
    plots: Callable[[Responses], list[Plot]] = lambda responses: []
    context: Callable[[Responses], dict[str, Any]] = lambda responses: {}


def _finding(responses: Responses) -> dict[str, Any]:
    finding = finding_of(responses, chosen_series(responses), responses.shown[0])
    return {"finding": finding, "verdicts": verdicts_in_words(responses)}


def _methods(responses: Responses) -> dict[str, Any]:
    tested = (responses, chosen_series(responses), responses.shown[0])
    return _finding(responses) | {"comparison": comparison_of(*tested), "trend": trend_of(*tested)}


# In the order of the page.
SUBVIEWS = {
    "result": Subview("Result", lambda responses: True, main_plots, _finding),
    "verdicts": Subview("Verdicts", has_changes, change_plots),
    "tests": Subview("Tests", is_tested, context=_methods),
    "periods": Subview(
        "By condition",
        lambda responses: len(responses.conditions) > (responses.subject_count == 1),
        period_plots,
    ),
    "doses": Subview("By dose", lambda responses: not responses.steps.empty, dose_plots),
    "baseline": Subview(
        "At baseline",
        lambda responses: responses.subject_count > 1 and responses.periods["is_baseline"].any(),
    ),
    "each": Subview("Every mean", lambda responses: True),
}


def opened(responses: Responses, asked: str) -> dict[str, Any]:
    """The context of the view that was asked for, or of the first if that does not apply."""
    offered = {key: view for key, view in SUBVIEWS.items() if view.applies(responses)}
    key = asked if asked in offered else next(iter(offered))
    captions, own = Captions(responses), offered[key].context(responses)
    of_test = own["finding"].notes if "finding" in own else ()
    of_scale = captions.of_scale if responses.shown[0].side else []
    return own | {
        "cautions": [*captions.own_scale, *captions.gaps, *captions.cautions, *of_test, *of_scale],
        "view": key,
        "views": [(each, view.title, _anchors(each)) for each, view in offered.items()],
        "captions": captions,
        "plots": responses.keep(("plots", key), partial(offered[key].plots, responses)),
        "tables": _each_note_once(tables_of(responses, in_section(TABLES, key))),
    }


def _anchors(key: str) -> str:
    """The ids in a view, by which an address that names one of them finds it."""
    return " ".join([f"plots-{key}", *(f"table-{table}" for table in in_section(TABLES, key))])


def _each_note_once(tables: Iterable[Table]) -> list[Table]:
    said, found = set[str](), []
    for table in tables:
        found.append(replace(table, notes=[note for note in table.notes if note not in said]))
        said.update(table.notes)
    return found
