"""Means over periods and infusion steps, and their changes from baseline."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from estimation.agreement.protocol import MINUTE_S, Span
from estimation.agreement.responses import change_from_baseline
from estimation.agreement.sides import Side
from estimation.agreement.spans import clean_runs
from estimation.arrays import FloatArray
from estimation.calibration.references import SpanMeans, mean_over_spans

UNSCALED = "unscaled_"  # before a quantity's key: its means by the raw estimate, in no particular unit
_CHANGES = ["baseline", "change", "change_pct"]


class Averager:
    """The means of one recording over its spans. Each goes row for row with `columns`, which describes them.

    `window` is the part of a span that counts: "whole", "last_half", "last_minute", or "runs" for 10 to 15
    usable beats in a row.
    """

    def __init__(self, beats: pd.DataFrame, spans: Sequence[Span], window: str = "whole") -> None:
        self._edges_s = start_s, end_s = _windows_s(spans, beats, window)
        self._means = SpanMeans(beats, start_s, end_s, np.ones(len(beats)))
        self.columns: dict[str, Any] = {
            name: [getattr(span, name) for span in spans] for name in vars(spans[0])
        } | {"start_s": start_s, "end_s": end_s, "beats": self._means.counts}

    def of_beats(self, values: FloatArray) -> FloatArray:
        """Over the usable beats that start in each span."""
        return self._means.of(values)

    def of_side(self, side: Side, column: str) -> FloatArray:
        """Over a side's beats or, if it is sparse, over its references whose middle falls in each span."""
        if not side.is_sparse:
            return self.of_beats(side.flows[column].to_numpy())
        centred = side.flows.assign(onset_s=(side.flows["start_s"] + side.flows["end_s"]) / 2)
        return mean_over_spans(centred, column, *self._edges_s)


def _windows_s(spans: Sequence[Span], beats: pd.DataFrame, window: str) -> tuple[FloatArray, FloatArray]:
    """The start and the end of what is averaged. They are NaN for a span that has no clean run."""
    start_s, end_s = np.array([(span.start_s, span.end_s) for span in spans]).T
    # A span may run past the last beat, and its last minute is then the last one recorded.
    last_s = np.minimum(end_s, beats["onset_s"].iloc[-1] + np.nan_to_num(beats["period_s"].iloc[-1]))
    end_s = np.where(np.isinf(end_s), last_s, end_s)
    if window == "runs":
        edges = pd.DataFrame({"start_s": start_s, "end_s": end_s})
        runs = clean_runs(beats, edges.dropna()).reindex(edges.index)
        return runs["start_s"].to_numpy(), runs["end_s"].to_numpy()
    starts_s = {"whole": start_s, "last_half": (start_s + last_s) / 2, "last_minute": last_s - MINUTE_S}
    return np.maximum(start_s, starts_s[window]), end_s


def pooled_spans(recordings: Sequence[dict[str, Any]], quantities: Sequence[str]) -> pd.DataFrame:
    """One table from each recording's `Averager.columns`, labels and means. `part` numbers the recordings.

    A mean that a recording lacks is NaN. Names that differ only in case, such as "Rest" and "rest", are one.
    """
    parts: list[dict[str, Any]] = [each | {"part": number} for number, each in enumerate(recordings)]
    names = dict.fromkeys([*(name for part in parts for name in part), *quantities])
    spans = pd.DataFrame(
        {
            name: np.concatenate(
                [np.broadcast_to(each.get(name, np.nan), len(each["beats"])) for each in parts]
            )
            for name in names
        }
    )
    for name in ("condition", "drug", "dose_unit"):
        spans[name] = spans[name].groupby(spans[name].str.casefold()).transform("first")
    return spans


def changes(spans: pd.DataFrame, quantities: Sequence[str], relative: Collection[str] = ()) -> pd.DataFrame:
    """`pooled_spans` in long form, with span, quantity, value, baseline, change and change_pct.

    The value of a `relative` quantity becomes its percent of baseline. That follows the calibration where a
    span and its baseline both have one, and otherwise the raw estimate, so no other subject bears on it.
    """
    labels = [name for name in spans if name not in quantities and not str(name).startswith(UNSCALED)]
    means = spans.reset_index(names="span").melt(["span", *labels], list(quantities), "quantity")
    means[_CHANGES] = _from_baseline(means)
    if relative:
        unscaled = spans.reindex(columns=[UNSCALED + key for key in quantities]).to_numpy().ravel("F")
        change_pct = means["change_pct"].fillna(_from_baseline(means.assign(value=unscaled))["change_pct"])
        is_relative = means["quantity"].isin(relative)
        means["change_pct"] = change_pct
        means.loc[is_relative, "value"] = 100 + change_pct
        means.loc[is_relative, ["baseline", "change"]] = np.nan
    return means


def _from_baseline(means: pd.DataFrame) -> pd.DataFrame:
    if not means["is_baseline"].any():
        return pd.DataFrame(np.nan, means.index, _CHANGES)
    # Each drug has a control of its own, so its steps stand as a recording of their own.
    series = means["part"].astype(str) + "\n" + means["drug"] + "\n" + means["dose_unit"]
    keyed = means.assign(
        subject=means["subject"].where(means["drug"] == "", series),
        recording=series,
        condition=np.where(means["is_baseline"], "baseline", "other"),
    )
    return change_from_baseline(keyed, "baseline")[_CHANGES]
