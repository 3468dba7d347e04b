"""The pairs of one analysis, without the points that either side was calibrated on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.records.analyses.tables import beats_of
from coweb.results.agreement.left_out import CannotCompareError
from coweb.results.agreement.scope import Scope
from coweb.results.agreement.sides import Side, side_of
from coweb.results.agreement.spans import Spans, spans_of
from coweb.results.references import SOURCES
from estimation.arrays import BoolArray, FloatArray
from estimation.calibration import SCHEMES, Calibration
from estimation.calibration.references import SAME_TIME_S, SPOT_SPAN_S, holds, mean_over_spans

ALL_CALIBRATION = "Every reference was used to calibrate"
_MOST_CALIBRATION = 0.5  # of a span's beats: with more, the rest are too few to stand for it


@dataclass(frozen=True, eq=False)
class Paired:
    analysis: Analysis
    # start_s, end_s, period, estimate (NaN where the method has no answer), reference, no_change, and extras
    columns: dict[str, Any]
    calibration_count: int  # of pairs left out
    techniques: frozenset[str]
    calibration: Calibration | None  # of the side that is judged


class Pairer:
    """Sets any method beside one analysis's reference, always over the same spans."""

    def __init__(self, scope: Scope, analysis: Analysis) -> None:
        self.analysis, self.beats = analysis, beats_of(analysis)
        self._scope, options = scope, scope.options
        self._onset_s = self.beats["onset_s"].to_numpy()
        self._reference = side_of(scope, analysis, options.reference)
        self._source = side_of(scope, analysis, options.method) if options.method in SOURCES else Side()
        self._spans = spans_of(analysis, self.beats, options, (self._source, self._reference))

    def pair(self, name: str, extras: dict[str, FloatArray] | None = None) -> Paired:
        """`extras` has further values for each beat, to be averaged over the same beats."""
        spans, reference = self._spans, self._reference
        judged = self._source if name in SOURCES else side_of(self._scope, self.analysis, name)
        fits = [side.calibration for side in (judged, reference) if side.calibration]
        fits = [] if self._scope.options.in_sample else fits
        is_point = _overlapping(fits, self._onset_s, self._onset_s)
        shared = ~is_point
        for side in (judged, reference):
            shared &= True if side.per_beat is None else np.isfinite(side.per_beat)

        offered = self._values(reference, np.ones_like(shared), [])
        estimates, references = self._values(judged, shared, fits), self._values(reference, shared, fits)
        # A span that the method cannot answer keeps its reference, and so counts against the method.
        references = np.where(np.isnan(references), self._values(reference, ~is_point, fits), references)
        kept = np.isfinite(references) & ~(spans.mean(is_point.astype(float)) > _MOST_CALIBRATION)
        calibration_count = int((np.isfinite(offered) & ~kept).sum())
        if not np.isfinite(estimates[kept]).any():
            if calibration_count:
                raise CannotCompareError(ALL_CALIBRATION, "calibration")
            raise CannotCompareError("No reference falls on beats that have an estimate", "references")

        columns = {
            "start_s": spans.start_s,
            "end_s": spans.end_s,
            "period": np.array(spans.periods) if spans.periods else np.full(len(kept), ""),
            "estimate": estimates,
            "reference": references,
            "no_change": self._no_change(judged, shared, np.where(kept, references, np.nan)),
            **{key: spans.mean(np.where(shared, values, np.nan)) for key, values in (extras or {}).items()},
        }
        techniques = judged.techniques | reference.techniques
        columns = {key: values[kept] for key, values in columns.items()}
        return Paired(self.analysis, columns, calibration_count, techniques, judged.calibration)

    def _values(self, side: Side, beats: BoolArray, fits: Sequence[Calibration]) -> FloatArray:
        if side.per_beat is not None:
            return self._spans.mean(np.where(beats, side.per_beat, np.nan))
        assert side.references is not None
        start_s, end_s, values = (side.references[name].to_numpy() for name in ("start_s", "end_s", "value"))
        values = np.where(_overlapping(fits, start_s, end_s), np.nan, values)
        return values if side is self._spans.owner else _within(self._spans, start_s, end_s, values)

    def _no_change(self, judged: Side, beats: BoolArray, references: FloatArray) -> FloatArray:
        """The calibration value carried on; without one, the reference of the first minute."""
        if judged.calibration:
            quantity = self._scope.quantity
            carried = judged.calibration.no_change(self.beats)[quantity.column].to_numpy() * quantity.factor
            return self._spans.mean(np.where(beats, carried, np.nan))
        start_s, known = self._spans.start_s, np.isfinite(references)
        is_first = start_s < start_s[known].min() + SPOT_SPAN_S - SAME_TIME_S
        return np.where(is_first, np.nan, references[is_first & known].mean())


PairerOf = Callable[[Analysis], Pairer]


def _overlapping(fits: Sequence[Calibration], start_s: FloatArray, end_s: FloatArray) -> BoolArray:
    found = np.zeros(len(start_s), dtype=bool)
    for fit in fits:
        found |= fit.overlaps(start_s, end_s)
    return found


def _within(spans: Spans, start_s: FloatArray, end_s: FloatArray, values: FloatArray) -> FloatArray:
    """The mean of the references centred in each span, or else the one that covers the span's centre.

    A long reference may cover many spans, and still gives one pair.
    """
    if not len(values):
        return np.full(len(spans.start_s), np.nan)
    middle_s, centre_s = (start_s + end_s) / 2, (spans.start_s + spans.end_s) / 2
    centred = pd.DataFrame({"onset_s": middle_s, "value": values})
    means = mean_over_spans(centred, "value", spans.start_s, spans.end_s)
    latest = np.searchsorted(start_s, centre_s, side="right") - 1
    is_spare = ~holds(spans.start_s, spans.end_s, middle_s)
    covered = np.flatnonzero(np.isnan(means) & (latest >= 0) & (end_s[latest] >= centre_s) & is_spare[latest])
    nearest_first = covered[np.argsort(np.abs(centre_s - middle_s[latest])[covered], kind="stable")]
    used, first = np.unique(latest[nearest_first], return_index=True)
    means[nearest_first[first]] = values[used]
    return means


def schemes_of(parts: Sequence[Paired]) -> str:
    """How the judged side was calibrated, in words. Empty if it was not."""
    fits = [part.calibration for part in parts if part.calibration]
    titles = ", ".join(dict.fromkeys(SCHEMES[fit.scheme].title for fit in fits))
    fallbacks = sum(bool(fit.fallback) for fit in fits)
    return f"{titles} (fallback in {fallbacks})" if fallbacks else titles


def joined(scope: Scope, parts: Sequence[Paired]) -> pd.DataFrame:
    """The long table of pairs that the statistics take."""
    labels = pd.DataFrame(
        {
            "subject": part.analysis.recording.subject.code,
            "group": part.analysis.recording.subject.group,
            "recording": scope.recording_names[part.analysis.recording_id],
            "site": scope.sites[part.analysis.pk][1],
            "part": number,
        }
        for number, part in enumerate(parts)
    )
    counts = [len(part.columns["reference"]) for part in parts]
    columns = {name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns}
    return labels.take(np.repeat(np.arange(len(parts)), counts)).reset_index(drop=True).assign(**columns)
