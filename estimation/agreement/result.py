"""The result of a comparison."""

from dataclasses import dataclass, field

import pandas as pd

from estimation.agreement.accuracy import PERCENTAGE_ERROR_LIMITS_PCT, RMSNE_LIMIT_PCT
from estimation.agreement.association import Correlation, ProportionalBias
from estimation.agreement.limits import Interval, Limits
from estimation.agreement.normality import FEWEST_PAIRS, Normality

TOO_FEW_TO_JUDGE = "Too few pairs to judge"

Figure = tuple[str, float | None, Interval | None, str, str]  # name, value, interval, unit, remark


@dataclass(frozen=True, kw_only=True)
class Agreement(Limits):
    """Differences are estimate minus reference. A figure that cannot be had is None; `notes` says why."""

    limits: str  # the key in LIMITS of the kind that was used
    limits_method: str
    percent: bool  # whether bias, SD and limits are in percent of the reference
    pairs: int
    dropped: int
    subjects: int | None
    mean_estimate: float
    mean_reference: float
    rmsne_pct: float | None
    percentage_error_pct: float | None  # of the mean reference
    variation_pct: float | None  # of the mean of both
    within_limits_pct: float | None
    within_bands_pct: dict[float, float]  # by band, in the unit of the differences
    within_error_pct: dict[float, float]  # by band, in percent of each reference
    correlation: Correlation | None
    proportional_bias: ProportionalBias | None
    normality: Normality | None
    notes: tuple[str, ...]
    # row (position in the input), subject, estimate, reference, mean, difference
    points: pd.DataFrame = field(repr=False, compare=False)

    def figures(self, unit: str = "") -> list[Figure]:
        """The figures that could be had. The value of a count is an `int`."""
        figures = [*self._limits("%" if self.percent else unit), *self._errors(), *self._checks()]
        return [figure for figure in figures if figure[1] is not None]

    def table(self, unit: str = "") -> pd.DataFrame:
        """The figures that could be had, one a row: figure, value, low, high, unit, remark."""
        rows = [
            (name, value, *(interval or (None, None)), figure_unit, remark)
            for name, value, interval, figure_unit, remark in self.figures(unit)
        ]
        table = pd.DataFrame(rows, columns=["figure", "value", "low", "high", "unit", "remark"])
        return table.astype({"low": float, "high": float})

    def _limits(self, unit: str) -> list[Figure]:
        centre = "Median bias" if self.limits == "percentile" else "Bias"
        intervals = f"95% intervals: {self.interval_method}"
        return [
            ("Pairs", self.pairs, None, "", f"{self.dropped} more left out" if self.dropped else ""),
            ("Subjects", self.subjects, None, "", ""),
            (centre, self.bias, self.bias_interval, unit, "Estimate minus reference"),
            ("SD of differences", self.sd, None, unit, ""),
            ("Lower limit", self.lower, self.lower_interval, unit, self.limits_method),
            ("Upper limit", self.upper, self.upper_interval, unit, intervals),
            ("Within the limits", self.within_limits_pct, None, "%", ""),
            *(
                (f"Within ±{band:g} {unit}".strip(), share, None, "%", "")
                for band, share in self.within_bands_pct.items()
            ),
        ]

    def _errors(self) -> list[Figure]:
        verdict = self._verdict(self.percentage_error_pct, *PERCENTAGE_ERROR_LIMITS_PCT)
        return [
            ("RMSNE", self.rmsne_pct, None, "%", self._verdict(self.rmsne_pct, RMSNE_LIMIT_PCT)),
            ("Percentage error", self.percentage_error_pct, None, "% of the mean reference", verdict),
            ("Coefficient of variation", self.variation_pct, None, "% of the mean of both", ""),
            *(
                (f"Within ±{band:g}% of the reference", share, None, "%", "")
                for band, share in self.within_error_pct.items()
            ),
        ]

    def _verdict(self, value_pct: float | None, *limits_pct: float) -> str:
        if value_pct is None:
            return ""
        if self.pairs < FEWEST_PAIRS:
            return TOO_FEW_TO_JUDGE
        verdicts = (f"{'within' if value_pct <= limit else 'above'} {limit:g}%" for limit in limits_pct)
        return ", ".join(verdicts).capitalize()

    def _checks(self) -> list[Figure]:
        figures: list[Figure] = []
        if related := self.correlation:
            figures.append(("Correlation", related.r, None, "", _with_p("Pearson's r", related.p_value)))
            figures.append(("Correlation within subjects", related.within_subject_r, None, "", ""))
        if line := self.proportional_bias:
            remark = _with_p(line.method, line.p_value)
            figures.append(("Slope of difference on mean", line.slope, line.slope_interval, "", remark))
        if shape := self.normality:
            remark = _with_p(shape.method, shape.p_value)
            figures.append(("Distance from normal", shape.statistic, None, "", remark))
        return figures


def _with_p(method: str, p_value: float | None) -> str:
    if p_value is None:
        return method
    return f"{method}; p < 0.001" if p_value < 0.001 else f"{method}; p = {p_value:.3f}"
