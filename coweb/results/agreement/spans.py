"""The stretches of one analysis that each give a pair, as the options ask for them."""

import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.results.agreement.left_out import Cause, NoResultError
from coweb.results.agreement.options import Options
from estimation.agreement import clean_runs, timed_sections
from estimation.agreement.sides import Side, Spans


def spans_of(analysis: Analysis, beats: pd.DataFrame, options: Options, sources: list[Side]) -> Spans:
    """The spans of the chosen pairing. `sources` has the reference first, whose own spans are preferred."""
    if options.pairing == "beat":
        return Spans.of_beats(beats)
    if options.pairing == "reference":
        return Spans.of_references(beats, next(side for side in sources if side.is_sparse))
    if options.pairing == "sections":
        sections = timed_sections(beats, length_s=options.section_s, every_s=options.every_s)
        return Spans.of_table(beats, sections)
    periods = _periods(analysis, options.period)
    if options.pairing == "runs" and (periods := clean_runs(beats, periods)).empty:
        raise NoResultError(Cause.BAD_BEATS, "No period has 10 usable beats in a row")
    return Spans.of_table(beats, periods)


def _periods(analysis: Analysis, wanted: str) -> pd.DataFrame:
    periods = list(analysis.recording.periods.all())
    # A name comes before a kind, so that "Baseline" does not bring "Second baseline" with it.
    named = [period for period in periods if period.name.casefold() == wanted]
    chosen = named or [period for period in periods if wanted in ("", period.kind)]
    if not chosen:
        raise NoResultError(Cause.REFERENCES_OR_PERIODS, f"No period “{wanted}”" if periods else "No periods")
    rows = [(period.name, period.start_s, period.end_s) for period in chosen]
    return pd.DataFrame(rows, columns=["name", "start_s", "end_s"])
