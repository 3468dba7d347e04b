"""The tables of an assessment."""

from collections.abc import Callable, Sequence

from coweb.display.tables import Table
from coweb.results.agreement.assessment import Assessment
from coweb.results.agreement.tables import plotted
from coweb.results.agreement.tables.breakdowns import by_part, by_site
from coweb.results.agreement.tables.rankings import ranking, ranking_by_site
from coweb.results.agreement.tables.statistics import every_figure
from coweb.results.agreement.tables.valve import valve_model

# A builder gives None where its table does not apply.
TABLES: dict[str, Callable[[Assessment], Table | None]] = {
    "statistics": every_figure,
    "breakdown": by_part,
    "sites": by_site,
    "valve": valve_model,
    "league": ranking,
    "league_sites": ranking_by_site,
    "pairs": plotted.pairs,
    "changes": plotted.changes,
    "cumulative": plotted.cumulative,
}


def tables_of(assessment: Assessment, keys: Sequence[str] = tuple(TABLES)) -> list[Table]:
    """Those of the named tables that apply. Without pairs there are none."""
    tables = [] if assessment.problem else [TABLES[key](assessment) for key in keys if key in TABLES]
    return [table for table in tables if table is not None]
