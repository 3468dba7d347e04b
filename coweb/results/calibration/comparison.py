"""Records of one method beside one another, judged on the references that none of them has seen."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from django.utils.text import capfirst

from coweb.display.charts.calibration import records_figure
from coweb.display.charts.figure import Figure
from coweb.display.tables import Column, Table
from coweb.records.analyses.models import Analysis
from coweb.records.analyses.tables import beats_of
from coweb.records.calibrations.models import Calibration
from coweb.results.calibration.wording import Worded, titled, titled_table
from coweb.results.references import SOURCES, measured_values, sources_of
from estimation.agreement.accuracy import errors_pct, rmsne_pct
from estimation.agreement.pairs import complete_pairs
from estimation.arrays import FloatArray
from estimation.calibration.references import mean_over_references
from estimation.quantities import quantity_for

MOST_COMPARED = 6


@dataclass(frozen=True)
class Comparison:
    """Each record is applied to the beats of the analysis that it was made for."""

    analysis: Analysis
    records: dict[int, Calibration]  # by their numbers in the history, the newest first

    @property
    def _newest(self) -> Calibration:
        return next(iter(self.records.values()))

    @cached_property
    def _source(self) -> str | None:
        sources = sources_of(self.analysis)
        return self._newest.source if self._newest.source in sources else next(iter(sources), None)

    @cached_property
    def _references(self) -> pd.DataFrame:
        if self._source is None:
            return pd.DataFrame(columns=["start_s", "end_s", "co_l_min"], dtype=float)
        return measured_values(self.analysis, self._source).dropna(subset="co_l_min")

    @cached_property
    def _beats(self) -> dict[int, pd.DataFrame]:
        """For each record: onset_s, usable, co_l_min, and no_change_l_min, the baseline to beat."""
        tables = {}
        for number, record in self.records.items():
            beats = beats_of(record.analysis)
            tables[number] = beats[["onset_s", "usable"]].assign(
                co_l_min=record.fitted.apply(beats)["co_l_min"],
                no_change_l_min=record.fitted.no_change(beats)["co_l_min"],
            )
        return tables

    @cached_property
    def _unseen(self) -> pd.DataFrame:
        """The references that share no time with any record's points, and that every record can answer."""
        references = self._references
        for number, record in self.records.items():
            references = references[~record.fitted.overlaps(references["start_s"], references["end_s"])]
            references = references[
                np.isfinite(mean_over_references(self._beats[number], "co_l_min", references))
            ]
        return references

    def _errors(self, number: int) -> dict[str, float | None]:
        if self._unseen.empty:
            return dict.fromkeys(("bias_pct", "rmsne_pct", "no_change_pct"))
        own, no_change = (
            complete_pairs(
                mean_over_references(self._beats[number], column, self._unseen),
                self._unseen["co_l_min"],
                None,
            )
            for column in ("co_l_min", "no_change_l_min")
        )
        return {
            "bias_pct": float(errors_pct(own).mean()),
            "rmsne_pct": rmsne_pct(own),
            "no_change_pct": rmsne_pct(no_change),
        }

    @cached_property
    def table(self) -> Table:
        flow = quantity_for("co", self.analysis.species)
        rows = pd.DataFrame(
            {
                "record": f"Record {number}",
                "scheme": Worded(record).scheme
                + (", fell back to mean" if record.summary["fallback"] else ""),
                "points": capfirst(Worded(record).points_used),
                "mean": flow.factor * self._beats[number]["co_l_min"].mean(),
                **self._errors(number),
            }
            for number, record in self.records.items()
        )
        columns = [
            Column("record", "Record"),
            Column("scheme", "Scheme"),
            Column("points", "Points"),
            Column("mean", "Mean CO", flow.unit, flow.decimals),
            Column("bias_pct", "Bias", "%", 1),
            Column("rmsne_pct", "RMSNE", "%", 1),
            Column("no_change_pct", "RMSNE of assuming no change", "%", 1),
        ]
        note = "No reference is clear of all these records' points, so their errors cannot be compared."
        if self._source and (count := len(self._unseen)):
            note = (
                f"Errors are over the {count:,} reference{'s' * (count > 1)} that none of these records was "
                f"fitted on. Source: {SOURCES[self._source].title}."
            )
        return titled_table(self._newest, "comparison", "Errors of the records", columns, rows, [note])

    @property
    def figure_title(self) -> str:
        return titled(self._newest, "Cardiac output by each record", "smoothed")

    def figure(self) -> Figure:
        beats, flow = beats_of(self.analysis), quantity_for("co", self.analysis.species)
        flows = {
            f"Record {number}": flow.factor * _on_beats(table, beats) for number, table in self._beats.items()
        }
        references = self._references
        marks = {
            "time_s": (references["start_s"] + references["end_s"]) / 2,
            "flow": flow.factor * references["co_l_min"],
        }
        return records_figure(beats, flows, pd.DataFrame(marks), flow.unit)


def _on_beats(table: pd.DataFrame, beats: pd.DataFrame) -> FloatArray:
    """An earlier analysis may have found other beats."""
    return np.interp(beats["onset_s"], table["onset_s"], table["co_l_min"])


def compare_records(
    analysis: Analysis, history: Sequence[Calibration], ticked: Collection[str]
) -> Comparison | None:
    """Of the ticked ids, the newest few. `history` has the newest record first."""
    numbered = [
        (len(history) - row, record) for row, record in enumerate(history) if str(record.pk) in ticked
    ]
    return Comparison(analysis, dict(numbered[:MOST_COMPARED])) if numbered else None
