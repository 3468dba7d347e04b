"""A method's results as users get them. Pages, exports and the API all read them from here."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.records.analyses.tables import beats_of, remembered
from coweb.records.calibrations.models import Calibration
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Study
from coweb.results.protocol import baseline_caution, baseline_note, periods_of, steps_of
from estimation.agreement.baseline import Baseline, trend_baseline
from estimation.analysis.primary import primary_method
from estimation.analysis.results import with_estimates
from estimation.calibration import Calibration as Fitted
from estimation.calibration.uncalibrated import PERCENT_COLUMNS, own_scale, relative
from estimation.errors import InputError
from estimation.methods import METHODS, Method, get_method


class Scale(StrEnum):
    CALIBRATED = "calibrated"
    UNCALIBRATED = "uncalibrated"  # on the method's own scale, in L/min
    RELATIVE = "relative"  # good only as percent of baseline


@dataclass(frozen=True, eq=False)
class Estimate:
    """One method's results in one analysis, under its active calibration if it has one."""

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

    @cached_property
    def baseline(self) -> Baseline:
        """The stretch that stands for 100%."""
        recording = self.analysis.recording
        return trend_baseline(
            beats_of(self.analysis), self.method.name, periods_of(recording), steps_of(recording)
        )

    @property
    def baseline_note(self) -> str:
        return baseline_note(self.baseline)

    @property
    def baseline_caution(self) -> str:
        return baseline_caution(self.baseline)

    def relative(self) -> pd.DataFrame:
        """Row for row: co_pct, sv_pct and tpr_pct of the baseline. All NaN if no beat has an estimate."""
        beats, span = beats_of(self.analysis), self.baseline.span
        if span is None:
            return pd.DataFrame(np.nan, beats.index, list(PERCENT_COLUMNS.values()))
        span_s = (span.start_s, span.end_s)

        def compute() -> pd.DataFrame:
            fitted = self.calibration.fitted if self.calibration else None
            return relative(beats, self.method.name, span_s, fitted)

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


def study_method(study: Study) -> str:
    """The study's primary method, which every page, download and route gives unless asked for another."""
    current = Analysis.objects.filter(
        is_current=True, recording__in=Recording.objects.filter(subject__study=study)
    )
    ran = {
        (recording, name)
        for recording, names in current.values_list("recording", "parameters")
        for name in names
    }
    active = Calibration.objects.filter(is_active=True, analysis__in=current)
    return primary_method(Counter(active.values_list("method", flat=True)), Counter(name for _, name in ran))


def default_method(estimates: Collection[Estimate]) -> str:
    """The method to show: the study's, unless these estimates lack it or have only others calibrated."""
    calibrated = Counter(each.method.name for each in estimates if each.calibration)
    ran = Counter(name for _, name in {(each.analysis.recording_id, each.method.name) for each in estimates})
    if estimates and (primary := study_method(next(iter(estimates)).analysis.study)) in (calibrated or ran):
        return primary
    return primary_method(calibrated, ran)


def first_choice(estimates: dict[str, Estimate]) -> str:
    """The `default_method` of one analysis."""
    return default_method(estimates.values())


def full_table(analysis: Analysis) -> pd.DataFrame:
    """The beats with every calibrated method's results: the table that `coweb estimate` writes."""
    estimates = {name: each for name, each in estimates_of(analysis).items() if each.calibration}
    return with_estimates(beats_of(analysis), {name: each.absolute() for name, each in estimates.items()})


def require_method(analysis: Analysis, method: str) -> None:
    title = get_method(method).title
    if method not in analysis.parameters:
        why = analysis.skipped.get(method, "was not chosen under Methods")
        raise InputError(f"{title} did not run on {analysis.channel_name}: it {why}.")
