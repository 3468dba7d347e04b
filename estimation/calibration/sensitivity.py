"""A sensitivity analysis: how far a change depends on the choice of method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.calibration.changes import change_between
from estimation.calibration.states import Span, states_of
from estimation.methods import METHODS

NOTABLE_PCT = 5.0  # a smaller change has no direction worth a warning


@dataclass(frozen=True)
class Sensitivity:
    pct: dict[str, float]  # the uncalibrated change by each method, in the order of the table of methods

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
    later = beats if after_beats is None else after_beats
    pct = {}
    for name, method in METHODS.items():
        if method.raw_column in beats and method.raw_column in later:
            (first,), (second,) = (
                states_of(beats, [before], method=name),
                states_of(later, [after], method=name),
            )
            if first and second:
                pct[name] = change_between(first, second, quantity).pct
    return Sensitivity(pct)
