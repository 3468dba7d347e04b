"""One analysis's means over its periods and infusion steps."""

import numpy as np
import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.records.analyses.tables import beats_of
from coweb.results.agreement.scope import Scope
from coweb.results.agreement.sides import SPARSE_SOURCES, flows_of
from coweb.results.estimates import Scale
from coweb.results.responses.measures import index_of, pulse_values
from coweb.results.responses.options import Options
from coweb.results.responses.spans import averaged_parts, spans_of
from estimation.arrays import FloatArray
from estimation.calibration.columns import raw_estimate
from estimation.calibration.outputs import flow_table
from estimation.calibration.references import SpanMeans, mean_over_spans


class Averager:
    """Each method gives columns that go row for row with `spans`."""

    def __init__(self, analysis: Analysis, options: Options) -> None:
        self._analysis, self._options, self._beats = analysis, options, beats_of(analysis)
        spans = spans_of(analysis.recording, options)
        self._edges_s = averaged_parts(spans, self._beats, options.window)
        self._means = SpanMeans(self._beats, *self._edges_s, np.ones(len(self._beats)))
        self.spans = {name: [getattr(span, name) for span in spans] for name in vars(spans[0])} | {
            "start_s": self._edges_s[0],
            "end_s": self._edges_s[1],
            "beats": self._means.counts,
        }

    def pulse(self) -> dict[str, FloatArray]:
        return {each.key: self._means.of(values) for each, values in pulse_values(self._analysis).items()}

    def flows(self, side: str, scope: Scope, index_unit: str) -> dict[str, FloatArray]:
        """CO, SV, TPR and the index by a method or source. Raises `CannotCompareError` if it has none."""
        # Recordings may share a baseline, so calibrations shape a percentage only if all have one.
        has_gaps = scope.calibrated[side] < len(scope.analyses)
        if self._options.scale == Scale.RELATIVE and has_gaps and side in self._analysis.parameters:
            raw = raw_estimate(self._beats, side)
            table = flow_table(self._beats, side, raw, np.ones(len(raw)))
        else:
            table, _ = flows_of(scope, self._analysis, side)
        quantities = dict(scope.quantities)
        if (index := index_of(self._analysis)) and index.unit == index_unit:
            quantities["ci"] = index
        mean = self._of_references if side in SPARSE_SOURCES else self._of_beats
        return {key: mean(table, each.column) * each.factor for key, each in quantities.items()}

    def _of_beats(self, beats: pd.DataFrame, column: str) -> FloatArray:
        return self._means.of(beats[column].to_numpy())

    def _of_references(self, references: pd.DataFrame, column: str) -> FloatArray:
        centred = references.assign(onset_s=(references["start_s"] + references["end_s"]) / 2)
        return mean_over_spans(centred, column, *self._edges_s)
