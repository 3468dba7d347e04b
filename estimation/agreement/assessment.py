"""How well a method agrees with references that it was not calibrated on, beside assuming no change."""

from dataclasses import dataclass, field

import pandas as pd

from estimation.agreement.accuracy import rmsne_pct
from estimation.agreement.comparison import compare
from estimation.agreement.pairing import pair
from estimation.agreement.pairs import complete_pairs
from estimation.agreement.result import Agreement
from estimation.agreement.sides import Side, Spans
from estimation.calibration import Calibration
from estimation.calibration.measured import reference_values
from estimation.calibration.references import tidy_references
from estimation.errors import InputError
from estimation.quantities import FLOWS


@dataclass(frozen=True, eq=False)
class Assessment:
    """Pairs of estimate and reference with their statistics, and the error of no change on the same pairs."""

    # start_s, end_s, estimate (NaN where the method has no answer), reference and no_change
    pairs: pd.DataFrame = field(repr=False)
    agreement: Agreement
    # The RMSNE of the method and that of no change, on the pairs that both answered.
    against_no_change_pct: tuple[float, float] | None
    calibration_count: int  # of pairs left out for having served to calibrate
    in_sample: bool

    @classmethod
    def of(
        cls,
        pairs: pd.DataFrame,
        calibration_count: int,
        *,
        in_sample: bool = False,
        limits: str | None = None,
        percent: bool = False,
    ) -> "Assessment":
        """From the pairs of one recording, or from those of many with a column `subject`."""
        subjects = pairs.get("subject")
        agreement = compare(pairs["estimate"], pairs["reference"], subjects, limits=limits, percent=percent)
        return cls(pairs, agreement, _against_no_change_pct(pairs), calibration_count, in_sample)

    @property
    def no_change_rmsne_pct(self) -> float | None:
        """The error that the method must beat to have said anything about change."""
        return self.against_no_change_pct[1] if self.against_no_change_pct else None


def assess(
    beats: pd.DataFrame,
    references: pd.DataFrame,
    calibration: Calibration,
    *,
    quantity: str = "co",
    in_sample: bool = False,
    limits: str | None = None,
    percent: bool = False,
) -> Assessment:
    """The agreement of a calibrated method with the references that it was not calibrated on.

    Each reference is paired with the mean estimate over its usable beats. `references` is as for `calibrate`.
    `quantity` is "co" (L/min), "sv" (mL) or "tpr" (mmHg·s/mL). `in_sample` keeps the calibration points in,
    which flatters a method. `limits` and `percent` are as for `compare`. If no pair is left, an `InputError`
    says why.
    """
    if quantity not in FLOWS:
        raise InputError(f"“{quantity}” cannot be assessed. Choose one of: {', '.join(FLOWS)}.")
    judged = Side(calibration.apply(beats), calibration=calibration)
    reference = Side.of_references(reference_values(beats, tidy_references(references)))
    spans = Spans.of_references(beats, reference)
    found = pair(beats, judged, reference, spans, FLOWS[quantity].column, in_sample=in_sample)
    pairs = found.pairs.drop(columns="period")
    return Assessment.of(pairs, found.calibration_count, in_sample=in_sample, limits=limits, percent=percent)


def _against_no_change_pct(pairs: pd.DataFrame) -> tuple[float, float] | None:
    both = pairs[["estimate", "reference", "no_change"]].dropna()
    if both.empty:
        return None
    own, baseline = (
        rmsne_pct(complete_pairs(both[side], both["reference"], None)) for side in ("estimate", "no_change")
    )
    return None if own is None or baseline is None else (own, baseline)
