"""A method's results as users get them. Pages, exports and the API all read them from here."""

from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.records.analyses.tables import beats_of, remembered
from coweb.records.annotations.timeline import baseline_of
from coweb.records.calibrations.models import Calibration
from estimation.analysis.results import lead_method, with_estimates
from estimation.calibration import Calibration as Fitted
from estimation.calibration.uncalibrated import own_scale, relative
from estimation.errors import InputError
from estimation.methods import METHODS, Method, get_method


class Scale(StrEnum):
    CALIBRATED = "calibrated"
    UNCALIBRATED = "uncalibrated"  # on the method's own scale, in L/min
    RELATIVE = "relative"  # good only as percent of baseline


@dataclass(frozen=True, eq=False)
class Estimate:
    analysis: Analysis
    method: Method
    calibration: Calibration | None

    @property
    def scale(self) -> Scale:
        if self.calibration:
            return Scale.CALIBRATED
        return Scale.RELATIVE if self.method.needs_calibration(self.analysis.species) else Scale.UNCALIBRATED

    @property
    def title(self) -> str:
        return self.method.title + (" (uncalibrated)" if self.scale is Scale.UNCALIBRATED else "")

    def absolute(self) -> pd.DataFrame:
        """Row for row with the beats: co_l_min, sv_ml, tpr_mmhg_s_ml, and a band where there is one."""
        if self.scale is Scale.RELATIVE:
            raise InputError(f"{self.method.title} has no scale of its own. Calibrate it first.")
        return remembered(self._key, lambda: self._fitted().apply(beats_of(self.analysis)))

    def relative(self) -> pd.DataFrame:
        """Row for row: co_pct, sv_pct and tpr_pct of the baseline period, or else of the first minute."""
        period = baseline_of(self.analysis.recording)
        span_s = (period.start_s, period.end_s) if period else None

        def compute() -> pd.DataFrame:
            fitted = self.calibration.fitted if self.calibration else None
            return relative(beats_of(self.analysis), self.method.name, span_s, fitted)

        return remembered((*self._key, span_s), compute)

    @property
    def _key(self) -> tuple[object, ...]:
        return (self.analysis.pk, self.method.name, self.calibration and self.calibration.pk)

    def _fitted(self) -> Fitted:
        return self.calibration.fitted if self.calibration else own_scale(self.method.name)


def estimates_of(analysis: Analysis) -> dict[str, Estimate]:
    """For each method that ran, in the table's order."""
    active = getattr(analysis, "active_calibrations", None)  # prefetched for a whole study
    if active is None:
        active = analysis.calibrations.filter(is_active=True).defer("fit")
    by_method = {record.method: record for record in active}
    ran = [method for method in METHODS.values() if method.name in analysis.parameters]
    return {method.name: Estimate(analysis, method, by_method.get(method.name)) for method in ran}


def first_choice(estimates: dict[str, Estimate]) -> str:
    """The method to show unasked: a calibrated one if there is any."""
    return lead_method(
        [name for name, estimate in estimates.items() if estimate.calibration] or list(estimates)
    )


def full_table(analysis: Analysis) -> pd.DataFrame:
    """The beats with every calibrated method's results: the table that `coweb estimate` writes."""
    estimates = {name: each for name, each in estimates_of(analysis).items() if each.calibration}
    return with_estimates(beats_of(analysis), {name: each.absolute() for name, each in estimates.items()})


def require_method(analysis: Analysis, method: str) -> None:
    title = get_method(method).title
    if method not in analysis.parameters:
        why = analysis.skipped.get(method, "was not chosen under Methods")
        raise InputError(f"{title} did not run on {analysis.channel_name}: it {why}.")
