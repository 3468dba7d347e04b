"""Errors in relation to the size of what is measured."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimation.agreement.limits import Z
from estimation.agreement.pairs import ROUNDING, Pairs, complete_pairs
from estimation.arrays import FloatArray

RMSNE_LIMIT_PCT = 15.0  # Parlikar et al. 2007
PERCENTAGE_ERROR_LIMITS_PCT = (30.0, 45.0)  # Critchley and Critchley 1999; Peyton and Chong 2010
ERROR_BANDS_PCT = (RMSNE_LIMIT_PCT, *PERCENTAGE_ERROR_LIMITS_PCT)


def errors_pct(pairs: Pairs) -> FloatArray:
    """Each error in percent of its reference, where that is above zero."""
    positive = pairs.reference > 0
    return 100 * (pairs.estimate[positive] / pairs.reference[positive] - 1)


def rmsne_pct(pairs: Pairs) -> float | None:
    """Root-mean-square normalised error (Parlikar et al. 2007)."""
    errors = errors_pct(pairs)
    return float(np.sqrt(np.mean(errors**2))) if len(errors) else None


def percentage_error_pct(sd: float | None, pairs: Pairs) -> float | None:
    """1.96 SD over the mean reference (Critchley and Critchley 1999)."""
    return None if sd is None else _percent_of_mean(Z * sd, pairs.reference)


def variation_pct(sd: float | None, pairs: Pairs) -> float | None:
    """The SD of the differences over the mean of both methods (Valsecchi et al. 2007)."""
    return None if sd is None else _percent_of_mean(sd, pairs.mean)


def share_within_pct(values: FloatArray, lower: float, upper: float) -> float:
    """A value on the border is within, even if rounding left it just outside."""
    slack = ROUNDING * max(abs(lower), abs(upper))
    return 100 * float(np.mean((values >= lower - slack) & (values <= upper + slack)))


def shares_in_bands_pct(values: FloatArray, bands: tuple[float, ...]) -> dict[float, float]:
    return {band: share_within_pct(values, -band, band) for band in bands if len(values)}


def cumulative_error(
    estimate: ArrayLike, reference: ArrayLike, *, percent: bool = True, max_points: int = 1000
) -> pd.DataFrame:
    """The share of pairs, `share_pct`, at or under each `absolute_error` (Smith et al. 2020, figure 3)."""
    errors = np.sort(np.abs(complete_pairs(estimate, reference, None, percent=percent).difference))
    ranks = np.linspace(len(errors) - 1, 0, min(len(errors), max_points)).round().astype(int)
    steps = np.unique(errors[ranks])
    share_pct = 100 * np.searchsorted(errors, steps, side="right") / len(errors)
    return pd.DataFrame({"absolute_error": steps, "share_pct": share_pct})


def _percent_of_mean(spread: float, values: FloatArray) -> float | None:
    mean = float(values.mean())
    return 100 * spread / mean if mean > 0 else None
