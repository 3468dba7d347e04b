"""The state of a stretch of beats: all that a change needs to know of it, in a few numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray
from estimation.calibration.calibration import Calibration
from estimation.calibration.columns import mean_arterial_mmhg, numbers, raw_estimate
from estimation.calibration.evidence import effective_sample_size
from estimation.calibration.outputs import flow_table
from estimation.calibration.references import holds
from estimation.errors import InputError
from estimation.methods.features import MEAN_PRESSURE, log_features

Span = tuple[float, float]  # start_s and end_s
QUANTITIES = {"co": "co_l_min", "sv": "sv_ml", "tpr": "tpr_mmhg_s_ml"}


@dataclass(frozen=True, eq=False)
class State:
    """A summary of the usable beats in a span. The dictionaries go by quantity: co, sv and tpr."""

    method: str
    is_calibrated: bool
    is_arterial: bool  # or else the features are those of LV pressure
    beats: int
    means: dict[str, float]  # in L/min, mL and mmHg·s/mL if it is calibrated
    log_variance: dict[str, float]  # from beat to beat
    sample_size: dict[str, float]  # effective, since neighbouring beats are alike
    logs: FloatArray  # the mean of each log feature; NaN for one that all its beats lack
    covariance: FloatArray  # of the log features from beat to beat


def states_of(
    beats: pd.DataFrame,
    spans: Sequence[Span],
    *,
    method: str | None = None,
    calibration: Calibration | None = None,
) -> list[State | None]:
    """The state in each span of one recording, or None where it has no usable beat.

    A span holds the beats whose onset is at or after its start and before its end, in seconds. `method` is
    by default that of the calibration, else `fused`, or `modelflow_lv` for LV pressure alone.
    """
    method = method_for(beats, method, calibration)
    raw = raw_estimate(beats, method)
    flow = calibration.apply(beats) if calibration else flow_table(beats, method, raw, np.ones(len(raw)))
    onset_s = numbers(beats, "onset_s")
    rows = np.flatnonzero(np.isfinite(flow["co_l_min"].to_numpy() + onset_s))
    rows = rows[np.argsort(onset_s[rows], kind="stable")]
    onset_s, values = onset_s[rows], flow[list(QUANTITIES.values())].to_numpy()[rows]
    logs, is_arterial = arterial_logs(beats)[rows], not _is_ventricular(beats)

    def state(span: Span) -> State | None:
        start_s, end_s = checked_span(span)
        held = np.flatnonzero(holds(np.array([start_s]), np.array([end_s]), onset_s))
        if not len(held):
            return None
        moments = zip(*map(_moments, values[held].T), strict=True)
        means, variances, sizes = (dict(zip(QUANTITIES, each, strict=True)) for each in moments)
        centre, covariance = _feature_moments(logs[held])
        return State(
            method,
            calibration is not None,
            is_arterial,
            len(held),
            means,
            variances,
            sizes,
            centre,
            covariance,
        )

    return [state(span) for span in spans]


def state_of(
    beats: pd.DataFrame, span: Span, *, method: str | None = None, calibration: Calibration | None = None
) -> State:
    """The state in one span, as from `states_of`. A span with no usable beat is refused."""
    (state,) = states_of(beats, [span], method=method, calibration=calibration)
    if state is None:
        raise InputError(
            f"The stretch from {span[0]:g} to {span[1]:g} s has no usable beats. Choose another stretch."
        )
    return state


def method_for(beats: pd.DataFrame, method: str | None, calibration: Calibration | None) -> str:
    if calibration is None:
        return method or ("modelflow_lv" if _is_ventricular(beats) else "fused")
    if method not in (None, calibration.method):
        raise InputError(
            f"The calibration is for “{calibration.method}”, not “{method}”. Leave one of the two out."
        )
    return calibration.method


def arterial_logs(beats: pd.DataFrame) -> FloatArray:
    """The log features, with the simulated aortic mean pressure for LV beats."""
    logs = log_features(beats)
    if _is_ventricular(beats):
        logs[:, MEAN_PRESSURE] = np.log(mean_arterial_mmhg(beats))
    return logs


def checked_span(span: Span) -> Span:
    try:
        start_s, end_s = map(float, span)
    except (TypeError, ValueError) as error:
        raise InputError(f"{span!r} is no stretch of time. Give (start, end) in seconds.") from error
    if not start_s <= end_s:
        raise InputError(f"A stretch cannot run from {start_s:g} to {end_s:g} s. Give its start first.")
    return start_s, end_s


def _is_ventricular(beats: pd.DataFrame) -> bool:
    return "modelflow_lv_raw" in beats and "fused_raw" not in beats


def _moments(values: FloatArray) -> tuple[float, float, float]:
    """The mean, the variance of the logarithm and the effective sample size."""
    known = values[values > 0]
    if len(known) < 2:
        return (float(known[0]) if len(known) else np.nan), 0.0, 1.0
    logs = np.log(known)
    return float(known.mean()), float(logs.var(ddof=1)), effective_sample_size(logs - logs.mean())


def _feature_moments(logs: FloatArray) -> tuple[FloatArray, FloatArray]:
    counts = np.isfinite(logs).sum(axis=0)
    centre = np.divide(np.nansum(logs, axis=0), counts, out=np.full(len(counts), np.nan), where=counts > 0)
    away = np.nan_to_num(logs - centre)
    return centre, away.T @ away / len(logs)
