"""The stretches of one analysis that each give a pair."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.results.agreement.left_out import CannotCompareError
from coweb.results.agreement.options import Options
from coweb.results.agreement.sides import Side
from estimation.agreement import clean_runs, timed_sections
from estimation.arrays import FloatArray
from estimation.calibration.references import SpanMeans, beat_spans


@dataclass(frozen=True, eq=False)
class Spans:
    start_s: FloatArray
    end_s: FloatArray
    # From a value for each beat, over the usable beats that have one.
    mean: Callable[[FloatArray], FloatArray]
    periods: list[str] | None = None
    owner: Side | None = None  # the side whose references these are the spans of


def spans_of(analysis: Analysis, beats: pd.DataFrame, options: Options, sides: tuple[Side, Side]) -> Spans:
    if options.pairing == "beat":
        rows = np.flatnonzero(beats["usable"])
        onset_s, period_s = beats["onset_s"].to_numpy()[rows], beats["period_s"].to_numpy()[rows]
        return Spans(onset_s, onset_s + period_s, lambda values: values[rows])
    if options.pairing == "reference":
        owner = next(side for side in reversed(sides) if side.references is not None)
        assert owner.references is not None
        mean = SpanMeans(beats, *beat_spans(owner.references), np.ones(len(beats))).of
        return Spans(*_edges(owner.references), mean, owner=owner)
    table = _TABLES[options.pairing](analysis, beats, options)
    mean = SpanMeans(beats, *_edges(table), np.ones(len(beats))).of
    return Spans(*_edges(table), mean, table["name"].tolist() if "name" in table else None)


def _edges(table: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
    return table["start_s"].to_numpy(), table["end_s"].to_numpy()


def _sections(analysis: Analysis, beats: pd.DataFrame, options: Options) -> pd.DataFrame:
    return timed_sections(beats, length_s=options.section_s, every_s=options.every_s)


def _periods(analysis: Analysis, beats: pd.DataFrame, options: Options) -> pd.DataFrame:
    periods = list(analysis.recording.periods.all())
    # A name comes before a kind, so that "Baseline" does not bring "Second baseline" with it.
    named = [period for period in periods if period.name.casefold() == options.period]
    chosen = named or [period for period in periods if options.period in ("", period.kind)]
    if not chosen:
        raise CannotCompareError(f"No period “{options.period}”" if periods else "No periods", "references")
    rows = [(period.name, period.start_s, period.end_s) for period in chosen]
    return pd.DataFrame(rows, columns=["name", "start_s", "end_s"])


def _runs(analysis: Analysis, beats: pd.DataFrame, options: Options) -> pd.DataFrame:
    runs = clean_runs(beats, _periods(analysis, beats, options))
    if runs.empty:
        raise CannotCompareError("No period has 10 usable beats in a row", "trends")
    return runs


_TABLES = {"sections": _sections, "period": _periods, "runs": _runs}
