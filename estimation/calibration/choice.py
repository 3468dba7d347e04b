"""Which of the references become calibration points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from estimation.arrays import IntArray
from estimation.errors import InputError

RULES = {"all": "All", "by_hand": "Chosen by hand", "first": "The first n", "spread": "n spread evenly"}
# What a form proposes, since all of a flow probe's beats would leave none to judge by (Parlikar et al. 2007).
FOR_A_FLOW_PROBE: dict[str, Any] = {"rule": "spread", "count": 100}
NO_PAIR_LEFT = "Every reference was used to calibrate, so no pair is left to test against."


@dataclass(frozen=True)
class Choice:
    """The rule by which calibration points are chosen from the references.

    References marked for validation, and those without usable beats, are never chosen or counted. It holds
    plain values only, so that `dataclasses.asdict` gives JSON and `Choice(**json)` takes it back.
    """

    rule: str = "all"
    count: int | None = None  # for "first" and "spread"
    labels: Sequence[Any] = ()  # for "by_hand": index labels of the references

    def __post_init__(self) -> None:
        if self.rule not in RULES:
            raise InputError(f"Points cannot be chosen by “{self.rule}”. Choose from: {', '.join(RULES)}.")
        if self.rule in ("first", "spread") and not (self.count and self.count >= 1):
            raise InputError("Say how many points to calibrate on: one or more.")

    def rows(self, references: pd.DataFrame) -> IntArray:
        """Positions of the chosen rows among references that are in order of time."""
        if self.rule == "by_hand":
            rows = np.flatnonzero(references.index.isin(list(self.labels)))
            if not len(rows):
                raise InputError(
                    "None of the chosen references has usable beats. Choose at least one that has."
                )
            return rows
        count = len(references) if self.rule == "all" else min(int(self.count or 0), len(references))
        if self.rule == "spread":
            return np.linspace(0, len(references) - 1, count).round().astype(np.int64)
        return np.arange(count)
