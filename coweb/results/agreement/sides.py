"""One side of a comparison in one analysis: a method's estimates, or a source's references."""

from dataclasses import dataclass

import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.records.analyses.tables import beats_of
from coweb.results.agreement.left_out import CannotCompareError
from coweb.results.agreement.scope import Scope
from coweb.results.references import SOURCES, measured_beats, measured_values, references_of, sources_of
from estimation.arrays import FloatArray
from estimation.calibration import Calibration, calibrate
from estimation.methods import METHODS

SPARSE_SOURCES = {"entered", "monitor"}  # their values have spans of their own


@dataclass(frozen=True, eq=False)
class Side:
    """It has either `per_beat` or `references`, in the unit shown."""

    per_beat: FloatArray | None = None
    references: pd.DataFrame | None = None  # tidy, with `value`, in order of time
    calibration: Calibration | None = None
    techniques: frozenset[str] = frozenset()


def side_of(scope: Scope, analysis: Analysis, name: str) -> Side:
    table, calibration = flows_of(scope, analysis, name)
    values = table[scope.quantity.column].to_numpy() * scope.quantity.factor
    if name in SPARSE_SOURCES:
        return Side(references=table.assign(value=values), techniques=frozenset(table["technique"].unique()))
    techniques = references_of(analysis, name)["technique"].iloc[:1] if name in SOURCES else ()
    return Side(values, calibration=calibration, techniques=frozenset(techniques))


def flows_of(scope: Scope, analysis: Analysis, name: str) -> tuple[pd.DataFrame, Calibration | None]:
    """CO, SV and TPR for each beat or, from a sparse source, for each reference; and their calibration."""
    return (_source(analysis, name), None) if name in SOURCES else _method(scope, analysis, name)


def _method(scope: Scope, analysis: Analysis, name: str) -> tuple[pd.DataFrame, Calibration | None]:
    estimate, title = scope.estimate(analysis, name), METHODS[name].title
    if estimate is None:
        raise CannotCompareError(f"{title} {analysis.skipped.get(name, 'was not run')}", "methods")
    if not scope.has_scale(analysis, name):
        raise CannotCompareError(f"{title} is not calibrated", "calibration")
    fitted = estimate.calibration.fitted if estimate.calibration else None
    if fitted and scope.options.scheme not in ("", fitted.scheme):
        fitted = _refitted(analysis, fitted, scope.options.scheme)
        return fitted.apply(beats_of(analysis)), fitted
    return estimate.absolute(), fitted


def _refitted(analysis: Analysis, fitted: Calibration, scheme: str) -> Calibration:
    if fitted.is_carried:
        raise CannotCompareError("A carried calibration cannot be fitted by another scheme", "calibration")
    points = fitted.points.rename(columns={"reference_l_min": "co_l_min"})
    return calibrate(beats_of(analysis), points, fitted.method, scheme)


def _source(analysis: Analysis, name: str) -> pd.DataFrame:
    if name not in (sources := sources_of(analysis)):
        reason = f"No references from “{SOURCES[name].title}”" if sources else "No reference values"
        raise CannotCompareError(reason, "references")
    if name in SPARSE_SOURCES:
        return measured_values(analysis, name).sort_values("start_s", kind="stable")
    return measured_beats(analysis)
