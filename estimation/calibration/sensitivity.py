"""A sensitivity analysis: how far a change depends on the choice of method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.calibration.columns import raw_estimate
from estimation.calibration.group import mean_pct
from estimation.calibration.references import SpanMeans
from estimation.calibration.states import QUANTITIES, Span, checked_span
from estimation.calibration.uncalibrated import unscaled
from estimation.errors import InputError
from estimation.methods import METHODS

NOTABLE_PCT = 5.0  # a smaller change has no direction worth a warning


@dataclass(frozen=True)
class Sensitivity:
    pct: dict[str, float]  # the uncalibrated change by each method, in the order of the table of methods

    @classmethod
    def between(cls, before: Mapping[str, float], after: Mapping[str, float]) -> "Sensitivity":
        """From two elements of `means_by_method`."""
        return cls({name: 100 * (after[name] / mean - 1) for name, mean in before.items() if name in after})

    @classmethod
    def mean_of(cls, many: Sequence["Sensitivity"]) -> "Sensitivity":
        """The geometric mean by each method that all of them have."""
        shared = [name for name in many[0].pct if all(name in each.pct for each in many)]
        return cls({name: mean_pct([each.pct[name] for each in many]) for name in shared})

    @property
    def differ_in_direction(self) -> bool:
        changes = np.array(list(self.pct.values()))
        return bool((changes > NOTABLE_PCT).any() and (changes < -NOTABLE_PCT).any())

    @property
    def sentence(self) -> str:
        """The range over the methods: a warning if they differ in direction, and never a reassurance."""
        if len(self.pct) < 2:
            return "Fewer than two methods have an estimate here, so they cannot be compared."
        lowest, highest = min(self.pct.values()), max(self.pct.values())
        span = f"from {lowest:+.0f}% to {highest:+.0f}%".replace("-", "−")
        if self.differ_in_direction:
            return f"The methods differ in direction, {span}, so the result depends on the choice of method."
        return (
            f"The methods range {span}. They read the same few features of the pulse and can all be wrong "
            "together, so agreement among them is no evidence."
        )


def change_by_method(
    beats: pd.DataFrame,
    before: Span,
    after: Span,
    quantity: str = "co",
    *,
    after_beats: pd.DataFrame | None = None,
) -> Sensitivity:
    """The change in percent by each method that has an estimate in both stretches.

    The parameters are as for `change`. `after_beats` is the recording that `after` lies in, if it is another.
    """
    (first,) = means_by_method(beats, [before], quantity)
    (second,) = means_by_method(beats if after_beats is None else after_beats, [after], quantity)
    return Sensitivity.between(first, second)


def means_by_method(
    beats: pd.DataFrame, spans: Sequence[Span], quantity: str = "co"
) -> list[dict[str, float]]:
    """For each span, the uncalibrated mean by each method that has one. Only their ratios have a meaning."""
    if quantity not in QUANTITIES:
        raise InputError(f"There is no quantity “{quantity}”. Choose from: {', '.join(QUANTITIES)}.")
    start_s, end_s = np.array([checked_span(span) for span in spans]).T
    over = SpanMeans(beats, start_s, end_s, np.ones(len(beats)))
    means = {
        name: over.of(
            raw_estimate(beats, name)
            if quantity == "co"
            else unscaled(beats, name)[QUANTITIES[quantity]].to_numpy()
        )
        for name, method in METHODS.items()
        if method.raw_column in beats
    }
    return [
        {name: float(each[row]) for name, each in means.items() if each[row] > 0} for row in range(len(spans))
    ]
