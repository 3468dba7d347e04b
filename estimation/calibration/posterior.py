"""What a subject's references teach about the slopes of log flow on log beat features."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray
from estimation.calibration.fused import log_features
from estimation.calibration.pairs import Pairs


@dataclass(frozen=True, eq=False)
class Posterior:
    centre: FloatArray
    mean: FloatArray
    covariance: FloatArray

    @classmethod
    def of(cls, pairs: Pairs) -> "Posterior":
        features = log_features(pairs.beats)
        states = np.column_stack([pairs.spans.of(features[name].to_numpy()) for name in features])
        centre = np.nan_to_num(states.mean(axis=0))
        design = np.column_stack([np.ones(len(pairs)), np.nan_to_num(states - centre)])
        covariance = np.linalg.inv(design.T @ design / 0.08**2 + np.diag([0, 10, 10, 10, 10]))
        return cls(
            centre, covariance @ design.T @ np.log(pairs.reference_l_min / pairs.raw) / 0.08**2, covariance
        )

    def predict(self, beats: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
        """The log of the factor for each beat, and the half-width of its 95% band."""
        design = np.column_stack(
            [np.ones(len(beats)), np.nan_to_num(log_features(beats).to_numpy() - self.centre)]
        )
        return design @ self.mean, 1.96 * np.sqrt(((design @ self.covariance) * design).sum(axis=1) + 0.08**2)

    def to_dict(self) -> dict[str, Any]:
        return {name: value.tolist() for name, value in vars(self).items()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Posterior":
        return cls(**{name: np.array(value) for name, value in stored.items()})
