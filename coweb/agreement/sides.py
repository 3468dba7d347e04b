"""One side of a comparison in one analysis: a method's estimates, or a source's references."""

from dataclasses import dataclass

import pandas as pd

from coweb.agreement.scope import Scope
from coweb.analyses.models import Analysis
from coweb.analyses.references import SOURCES, measured_beats, measured_values, references_of, sources_of
from coweb.analyses.tables import beats_of
from estimation.arrays import FloatArray
from estimation.calibration import Calibration, calibrate
from estimation.methods import METHODS

SPARSE_SOURCES = {"entered", "monitor"}  # their values have spans of their own


class CannotCompareError(Exception):
    """Why a recording is left out, and the route of the page where that can be mended."""

    def __init__(self, reason: str, route: str) -> None:
        super().__init__(reason)
        self.route = route


@dataclass(frozen=True, eq=False)
class Side:
    """It has either `per_beat` or `references`, in the unit shown."""

    per_beat: FloatArray | None = None
    references: pd.DataFrame | None = None  # tidy, with `value`, in order of time
    calibration: Calibration | None = None
    techniques: frozenset[str] = frozenset()


def side_of(scope: Scope, analysis: Analysis, name: str) -> Side:
    return (_source if name in SOURCES else _method)(scope, analysis, name)


def _method(scope: Scope, analysis: Analysis, name: str) -> Side:
    estimate, title = scope.estimate(analysis, name), METHODS[name].title
    if estimate is None:
        raise CannotCompareError(f"{title} {analysis.skipped.get(name, 'was not run')}", "methods")
    if not scope.has_scale(analysis, name):
        raise CannotCompareError(f"{title} is not calibrated", "calibration")
    fitted = estimate.calibration.fitted if estimate.calibration else None
    if fitted and scope.options.scheme not in ("", fitted.scheme):
        fitted = _refitted(analysis, fitted, scope.options.scheme)
        table = fitted.apply(beats_of(analysis))
    else:
        table = estimate.absolute()
    return Side(table[scope.quantity.column].to_numpy() * scope.quantity.factor, calibration=fitted)


def _refitted(analysis: Analysis, fitted: Calibration, scheme: str) -> Calibration:
    if fitted.is_carried:
        raise CannotCompareError("A carried calibration cannot be fitted by another scheme", "calibration")
    points = fitted.points.rename(columns={"reference_l_min": "co_l_min"})
    return calibrate(beats_of(analysis), points, fitted.method, scheme)


def _source(scope: Scope, analysis: Analysis, name: str) -> Side:
    if name not in (sources := sources_of(analysis)):
        reason = f"No references from “{SOURCES[name].title}”" if sources else "No reference values"
        raise CannotCompareError(reason, "references")
    column, factor = scope.quantity.column, scope.quantity.factor
    if name not in SPARSE_SOURCES:
        techniques = frozenset(references_of(analysis, name)["technique"].head(1))
        return Side(measured_beats(analysis)[column].to_numpy() * factor, techniques=techniques)
    measured = measured_values(analysis, name).sort_values("start_s", kind="stable")
    references = measured.assign(value=measured[column] * factor)
    return Side(references=references, techniques=frozenset(references["technique"].unique()))
