"""Dose and response within subjects: the trend, and the ED50 where the doses bracket it."""

from dataclasses import dataclass
from math import isnan

import numpy as np
import pandas as pd
from scipy import optimize, special

from estimation.arrays import FloatArray
from estimation.errors import InputError
from estimation.experiments.design import finite_numbers, read_design, require_columns
from estimation.experiments.notes import Note, Reason, UntestableError
from estimation.experiments.student import Difference, half_width, is_negligible, one_sample_t
from estimation.experiments.wording import estimate_text, p_text, significant, with_space

_FEWEST_SUBJECTS = 3
_FEWEST_DOSES = 3  # above zero; with one more, the Hill slope is fitted too
_HILL_SLOPES = (0.3, 6.0)


@dataclass(frozen=True)
class Ed50:
    """The curve: response = emax · dose^hill / (ED50^hill + dose^hill), above the value at dose zero."""

    dose: float
    low: float
    high: float
    emax: float
    hill: float
    is_hill_fitted: bool

    def response(self, doses: FloatArray) -> FloatArray:
        return self.emax * _share(np.asarray(doses, dtype=float), np.log(self.dose), self.hill)


@dataclass(frozen=True)
class DoseTrend:
    slope: Difference  # the mean of the subjects' slopes, per unit of dose or per doubling
    is_per_doubling: bool
    ed50: Ed50 | None
    why_no_ed50: Note | None

    def sentence(self, quantity: str = "the value", unit: str = "", dose_unit: str = "") -> str:
        slope, step = self.slope, "doubling of the dose" if self.is_per_doubling else dose_unit or "unit"
        if slope.n == 0:
            return "No subject has values at two doses, so there is no trend."
        details = [f"n = {slope.n}", *([] if isnan(slope.p) else [p_text(slope.p)])]
        estimate = estimate_text(slope.difference, slope.low, slope.high, unit, *details)
        parts = [f"With each {step}, {quantity} changed by {estimate}.", slope.note]
        if self.ed50:
            dose, low, high = map(significant, (self.ed50.dose, self.ed50.low, self.ed50.high))
            parts.append(f"The ED50 was {dose}{with_space(dose_unit)} (95% CI {low} to {high}).")
        if self.why_no_ed50:
            parts.append(self.why_no_ed50.text)
        return " ".join(filter(None, parts))

    @property
    def methods(self) -> str:
        scale = "the logarithm of the dose" if self.is_per_doubling else "dose"
        text = f"The subjects' least-squares slopes on {scale} were tested against zero by a t test."
        if not self.ed50:
            return text
        hill = "a fitted Hill slope" if self.ed50.is_hill_fitted else "a Hill slope of 1"
        return (
            f"{text} The ED50 is from an Emax curve with {hill} and an intercept for each subject, fitted by "
            "least squares; its interval is from a one-step jackknife over subjects."
        )


def dose_trend(values: pd.DataFrame, *, per_doubling: bool = False) -> DoseTrend:
    """The trend of one drug's response over its doses, and its ED50.

    `values` has subject, dose and value, with the control as dose 0. With `per_doubling` the slope is on
    log₂ of the dose, which leaves the control out of it.
    """
    require_columns(values, "subject", "dose", "value")
    design = read_design(
        values[["subject", "value"]].assign(dose=finite_numbers(values["dose"], "dose")), "dose"
    )
    doses = np.array(design.conditions, dtype=float)
    if doses.min() < 0:
        raise InputError("A dose is below zero. Give each dose as its size, and the control as 0.")
    steps = np.log2(np.where(doses > 0, doses, np.nan)) if per_doubling else doses
    slope = _mean_slope(steps, design.values)
    try:
        return DoseTrend(slope, per_doubling, _ed50(doses, design.values), None)
    except UntestableError as error:
        return DoseTrend(slope, per_doubling, None, error.note)


def _centred(rows: FloatArray) -> FloatArray:
    """Less each subject's mean, with zero in a missing cell."""
    return np.nan_to_num(rows - np.nanmean(rows, axis=1, keepdims=True))


def _mean_slope(steps: FloatArray, values: FloatArray) -> Difference:
    present = ~np.isnan(values + steps)
    enough = present.sum(axis=1) > 1
    x, y = (_centred(np.where(present, each, np.nan)[enough]) for each in (steps, values))
    squares = (x**2).sum(axis=1)
    return one_sample_t((x * y).sum(axis=1) / squares, values[enough] / np.sqrt(squares)[:, None])


def _share(doses: FloatArray, log_ed50: float, hill: float) -> FloatArray:
    """The share of the greatest response that each dose gives."""
    return np.where(doses > 0, special.expit(hill * (np.log(np.where(doses > 0, doses, 1)) - log_ed50)), 0)


def _ed50(doses: FloatArray, values: FloatArray) -> Ed50:
    values = values[(~np.isnan(values)).sum(axis=1) > 1]
    is_given = ~np.isnan(values).all(axis=0)
    doses, values = doses[is_given], values[:, is_given]
    given = doses[doses > 0]
    if len(values) < _FEWEST_SUBJECTS or len(given) < _FEWEST_DOSES:
        raise UntestableError(Reason.TOO_FEW, "An ED50 needs three subjects and three doses above zero.")
    if 0 not in doses:
        raise UntestableError(Reason.NO_CONTROL, "An ED50 needs the value without the drug, as dose 0.")
    no_response = UntestableError(Reason.NO_RESPONSE, "There is no clear response, and so no ED50.")
    observed, is_hill_fitted = _centred(values), len(given) > _FEWEST_DOSES
    if is_negligible(size := float(observed.std()), values):
        raise no_response

    def misfit(curve: FloatArray) -> FloatArray:
        """`curve` holds Emax in units of `size`, the log of the ED50, and perhaps the Hill slope."""
        response = curve[0] * _share(doses, curve[1], curve[2] if is_hill_fitted else 1)
        return (_centred(response + 0 * values) - observed / size).ravel()

    logs, count = np.log(given), 2 + is_hill_fitted
    start = [observed[:, doses.argmax()].mean() / size, logs.mean(), 1][:count]
    bounds = np.array([(-np.inf, np.inf), (logs.min() - 5, logs.max() + 5), _HILL_SLOPES])[:count].T
    fit = optimize.least_squares(misfit, start, bounds=bounds, xtol=1e-10, ftol=1e-12)
    # The response is judged on the fitted shape, since an Emax far beyond the doses is always in doubt.
    hill = float(fit.x[2]) if is_hill_fitted else 1.0
    response = _mean_slope(_share(doses, fit.x[1], hill), values)
    if response.p >= 0.05:
        raise no_response
    half = _jackknife_half_width(fit.jac.reshape(*values.shape, count), fit.fun.reshape(values.shape))
    if fit.x[1] < logs.min():
        text = "The lowest dose already gives over half of the response, so the doses do not bracket an ED50."
        raise UntestableError(Reason.NOT_BRACKETED, text)
    if fit.x[1] + half > logs.max():
        text = "The response has not clearly levelled off by the highest dose, so no ED50 is bracketed."
        raise UntestableError(Reason.NOT_BRACKETED, text)
    dose, low, high = np.exp(fit.x[1] + np.array([0, -half, half])).tolist()
    return Ed50(dose, low, high, float(fit.x[0] * size), hill, is_hill_fitted)


def _jackknife_half_width(jacobians: FloatArray, residuals: FloatArray) -> float:
    """Of the log ED50, by one Gauss-Newton step without each subject, since their curves differ."""
    own = jacobians.transpose(0, 2, 1) @ jacobians
    try:
        steps = np.linalg.solve(own.sum(axis=0) - own, jacobians.transpose(0, 2, 1) @ residuals[..., None])
    except np.linalg.LinAlgError:
        return np.inf
    df = len(own) - 1
    return half_width(float(np.sqrt(df * steps[:, 1].var())), df)
