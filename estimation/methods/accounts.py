"""The prior behind `fused`: a few rival accounts of how flow follows the features of a beat.

Each account is a set of slopes of log flow on log features. Before any reference, the estimate is their
weighted consensus. References then shift the weight to the accounts that explain them; see docs/fused.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import FloatArray


@dataclass(frozen=True)
class Account:
    name: str
    title: str
    slopes: tuple[float, ...]  # on heart rate, mean pressure, pulse pressure, ejection time and form factor
    waveform_weight: float
    table_weight: float  # for readings without ejection time


ACCOUNTS = (
    # `python -m estimation.validation.prior` fits the slopes of these two.
    Account("ejection", "Stroke volume follows ejection time", (0.57, 0.06, 0.19, 2.29, -0.53), 0.4, 0.0),
    Account("bedside", "As in intensive care", (0.22, -0.72, 0.53, 0.0, 0.0), 0.1, 0.7),
    # The slopes of these three are the exponents of their formulas.
    Account("stiffening", "Arteries stiffen with pressure (Liljestrand)", (1, -1, 1, 0, 0), 0.1, 0.1),
    Account("compliance", "Compliance is fixed (Herd)", (1, 0, 1, 0, 1), 0.25, 0.1),
    Account("resistance", "Resistance is fixed (mean pressure)", (0, 1, 0, 0, 0), 0.15, 0.1),
)


def prior_weights(accounts: Sequence[Account], has_ejection: bool) -> FloatArray:
    return np.array([each.waveform_weight if has_ejection else each.table_weight for each in accounts])
