"""Fluid responsiveness: who responded to a bolus, and how well a figure from beforehand predicted it."""

import re
from dataclasses import dataclass
from enum import StrEnum
from math import isfinite, nan, sqrt

import numpy as np
import pandas as pd
from scipy import special

from estimation.arrays import FloatArray
from estimation.errors import InputError
from estimation.experiments.design import finite_numbers, require_columns
from estimation.experiments.notes import Note, Reason
from estimation.experiments.procedures import CITATIONS
from estimation.experiments.ranks import midranks
from estimation.experiments.wording import significant, with_space

THRESHOLD_PCT = 10.0  # the rise in stroke volume that usually defines a responder
_FEWEST = 3  # of each class, for a curve
_ENOUGH = 10  # of each class, below which the interval and the threshold are said to be rough
_CONCLUSIVE = 0.9  # the sensitivity and specificity that bound the grey zone
_FLUID = re.compile(
    r"fluid|volume|saline|nacl|ringer|hartmann|plasma|crystalloid|colloid|albumin|starch|gelatin|leg rais",
    re.IGNORECASE,
)
_LEAST_CHALLENGE_ML = 50  # less is more likely a drug in its syringe


def is_fluid(name: str, dose: float = 0.0, unit: str = "") -> bool:
    """Whether an event looks like a fluid challenge, by its name or by the volume given."""
    least = {"ml": _LEAST_CHALLENGE_ML, "l": _LEAST_CHALLENGE_ML / 1000, "ml/kg": 1}.get(unit.casefold())
    return bool(_FLUID.search(name)) or (least is not None and dose >= least)


class Responsiveness(StrEnum):
    RESPONDER = "responder"
    NON_RESPONDER = "non_responder"
    UNCLEAR = "unclear"


def responsiveness(low_pct: float, high_pct: float, threshold_pct: float = THRESHOLD_PCT) -> Responsiveness:
    """Whether the whole interval of a change reaches the threshold, or falls short of it."""
    if not isfinite(threshold_pct):
        raise InputError("The threshold for a responder must be a number, in percent.")
    if low_pct >= threshold_pct:
        return Responsiveness.RESPONDER
    return Responsiveness.NON_RESPONDER if high_pct < threshold_pct else Responsiveness.UNCLEAR


@dataclass(frozen=True, eq=False)
class Roc:
    """A predictor's ROC curve, in which a value above the threshold predicts a response.

    `notes` explain whatever is NaN.
    """

    responders: int
    non_responders: int
    notes: tuple[Note, ...]
    curve: pd.DataFrame  # threshold, sensitivity, specificity; empty if there are too few boluses
    auc: float = nan
    low: float = nan
    high: float = nan
    threshold: float = nan  # the lowest of those with the greatest Youden index
    sensitivity: float = nan
    specificity: float = nan
    grey_zone: tuple[float, float] | None = None  # None too where one threshold reaches 90% in both

    methods = (
        "The area under the ROC curve is given with DeLong's 95% confidence interval (DeLong et al. 1988). "
        "The best threshold maximises Youden's index. The grey zone holds the values at which neither "
        "sensitivity nor specificity reaches 90%. Boluses with an unclear response were left out."
    )
    citations = (CITATIONS["DeLong et al. 1988"],)

    def sentence(self, predictor: str = "the predictor", unit: str = "%") -> str:
        if self.curve.empty:
            return next(note.text for note in self.notes if note.reason is Reason.TOO_FEW)
        interval = "" if np.isnan(self.low) else f"95% CI {self.low:.2f} to {self.high:.2f}; "
        classes = f"{self.responders} responses, {self.non_responders} non-responses"
        text = f"The area under the ROC curve of {predictor} was {self.auc:.2f} ({interval}{classes})."
        if np.isnan(self.threshold):
            return text
        unit, zone = with_space(unit), "no grey zone"
        if self.grey_zone:
            zone = f"a grey zone from {' to '.join(map(significant, self.grey_zone))}{unit}"
        return (
            f"{text} The best threshold was {significant(self.threshold)}{unit} (sensitivity "
            f"{self.sensitivity:.0%}, specificity {self.specificity:.0%}), with {zone}."
        )


def roc(boluses: pd.DataFrame, predictor: str) -> Roc:
    """How well the column `predictor` tells responders from others, as pROC gives it.

    `boluses` has a row for each, with `response` (a `Responsiveness`, or true or false) and perhaps subject.
    """
    require_columns(boluses, predictor, "response")
    values, response = finite_numbers(boluses[predictor], predictor), boluses["response"].astype(object)
    if not (response.isin([*Responsiveness, True, False]) | response.isna()).all():
        raise InputError(f"A response must be true, false, or one of: {', '.join(Responsiveness)}.")
    is_case = response.isin([Responsiveness.RESPONDER, True]).to_numpy()
    is_control = response.isin([Responsiveness.NON_RESPONDER, False]).to_numpy()
    is_clear = is_case | is_control
    is_used = is_clear & ~np.isnan(values)
    cases, controls = np.sort(values[is_used & is_case]), np.sort(values[is_used & is_control])
    notes = []
    if unclear := int((~is_clear).sum()):
        text = f"Boluses with an unclear response are left out ({unclear}), which flatters a predictor."
        notes.append(Note(Reason.LEFT_OUT, text))
    if unknown := int((is_clear & ~is_used).sum()):
        notes.append(Note(Reason.LEFT_OUT, f"Boluses without the predictor are left out ({unknown})."))
    if "subject" in boluses and boluses["subject"][is_used].dropna().duplicated().any():
        text = "A subject's several boluses count as independent, so the interval may be too narrow."
        notes.append(Note(Reason.REPEATED_SUBJECTS, text))
    return _analyse(cases, controls, notes)


def _analyse(cases: FloatArray, controls: FloatArray, notes: list[Note]) -> Roc:
    m, n = len(cases), len(controls)
    if min(m, n) < _FEWEST:
        text = f"An ROC curve needs {_FEWEST} responses and {_FEWEST} non-responses. There are {m} and {n}."
        empty = pd.DataFrame(columns=["threshold", "sensitivity", "specificity"], dtype=float)
        return Roc(m, n, (*notes, Note(Reason.TOO_FEW, text)), empty)
    if min(m, n) < _ENOUGH:
        text = f"With under {_ENOUGH} in a class, the interval, threshold and grey zone are only rough."
        notes.append(Note(Reason.TOO_FEW, text))
    levels = np.unique(np.concatenate([cases, controls]))
    cuts = np.concatenate([[-np.inf], (levels[1:] + levels[:-1]) / 2, [np.inf]])
    found, cleared = m - np.searchsorted(cases, cuts), np.searchsorted(controls, cuts)
    curve = pd.DataFrame({"threshold": cuts, "sensitivity": found / m, "specificity": cleared / n})
    auc, half = _delong(cases, controls)
    if half == 0:
        text = "The classes do not overlap, or the predictor does not vary, so the area has no interval."
        notes.append(Note(Reason.NO_VARIANCE, text))
    low, high = (max(auc - half, 0.0), min(auc + half, 1.0)) if half else (nan, nan)
    best = int(np.argmax(found * n + cleared * m))
    if best == 0:
        notes.append(Note(Reason.NO_RESPONSE, "No threshold predicts a response better than chance."))
        return Roc(m, n, tuple(notes), curve, auc, low, high)
    bounded = np.clip(cuts, levels[0], levels[-1])
    zone = float(bounded[found / m >= _CONCLUSIVE][-1]), float(bounded[cleared / n >= _CONCLUSIVE][0])
    threshold, sensitivity, specificity = curve.iloc[best].tolist()
    grey_zone = zone if zone[0] < zone[1] else None
    return Roc(m, n, tuple(notes), curve, auc, low, high, threshold, sensitivity, specificity, grey_zone)


def _delong(cases: FloatArray, controls: FloatArray) -> tuple[float, float]:
    """The area and half its 95% interval, from how many of the other class each value exceeds."""
    m, n = len(cases), len(controls)
    ranks = midranks(np.concatenate([cases, controls]))[0]
    of_cases, of_controls = ranks[:m] - midranks(cases)[0], ranks[m:] - midranks(controls)[0]
    variance = of_cases.var(ddof=1) / (m * n**2) + of_controls.var(ddof=1) / (n * m**2)
    return float(of_cases.mean() / n), float(special.ndtri(0.975)) * sqrt(variance)
