"""Sets each reference beside the beats in its span."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray, IntArray
from estimation.calibration.columns import mean_arterial_mmhg, numbers, raw_estimate
from estimation.calibration.references import SpanMeans, beat_spans
from estimation.errors import InputError


@dataclass(frozen=True, eq=False)
class Pairs:
    """The references that have usable beats, in order of time, and the means of those beats."""

    method: str
    beats: pd.DataFrame
    references: pd.DataFrame  # tidy
    spans: SpanMeans
    raw_by_beat: FloatArray

    @classmethod
    def of(cls, beats: pd.DataFrame, tidy: pd.DataFrame, method: str) -> "Pairs":
        raw = raw_estimate(beats, method)
        valued = tidy[tidy["co_l_min"].notna() | tidy["sv_ml"].notna()]
        valued = valued.sort_values(["start_s", "end_s"], kind="stable")
        answered = valued[SpanMeans(beats, *beat_spans(valued), raw).counts > 0]
        if answered.empty:
            raise InputError(_why_none(beats, valued, raw, method))
        return cls(method, beats, answered, SpanMeans(beats, *beat_spans(answered), raw), raw)

    def __len__(self) -> int:
        return len(self.references)

    def only(self, rows: IntArray) -> "Pairs":
        if len(rows) == len(self):
            return self
        kept = self.references.iloc[rows]
        spans = SpanMeans(self.beats, *beat_spans(kept), self.raw_by_beat)
        return Pairs(self.method, self.beats, kept, spans, self.raw_by_beat)

    @property
    def start_s(self) -> FloatArray:
        return self.references["start_s"].to_numpy()

    @property
    def end_s(self) -> FloatArray:
        return self.references["end_s"].to_numpy()

    @property
    def raw(self) -> FloatArray:
        return self.spans.means

    @property
    def map_mmhg(self) -> FloatArray:
        return self.spans.of(mean_arterial_mmhg(self.beats))

    @property
    def hr_bpm(self) -> FloatArray:
        """The rate that turns the span's mean stroke estimate into its mean flow estimate."""
        return self.raw / self.spans.of(self.raw_by_beat / numbers(self.beats, "hr_bpm"))

    @property
    def reference_l_min(self) -> FloatArray:
        co_l_min, sv_ml = self.references["co_l_min"].to_numpy(), self.references["sv_ml"].to_numpy()
        return np.where(np.isfinite(co_l_min), co_l_min, sv_ml * self.hr_bpm / 1000)


def _why_none(beats: pd.DataFrame, valued: pd.DataFrame, raw: FloatArray, method: str) -> str:
    if valued.empty:
        return (
            "There is no reference to calibrate on. Add one with a value above zero, marked for calibration."
        )
    onset_s = numbers(beats, "onset_s")[np.isfinite(raw)]
    if not len(onset_s):
        return f"No usable beat has an estimate by “{method}”, so it cannot be calibrated. Choose another."
    return (
        "No reference has a usable beat in its span. The references run from "
        f"{valued['start_s'].min():.0f} to {valued['end_s'].max():.0f} s, and the usable beats from "
        f"{np.nanmin(onset_s):.0f} to {np.nanmax(onset_s):.0f} s. Check that the times are in seconds "
        "from the start of the recording."
    )
