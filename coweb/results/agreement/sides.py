"""One side of a comparison, from an analysis's records: a method's estimates, or a source's references."""

from coweb.records.analyses.models import Analysis
from coweb.records.analyses.tables import beats_of
from coweb.records.calibrations.laws import takes_law
from coweb.results.agreement.left_out import Cause, NoResultError
from coweb.results.agreement.scope import Scope
from coweb.results.references import SOURCES, measured_beats, measured_values, references_of, sources_of
from estimation.agreement.sides import Side
from estimation.calibration import Calibration, Prior, calibrate
from estimation.methods import METHODS

SPARSE_SOURCES = {"entered", "monitor"}  # their values have spans of their own


def side_of(scope: Scope, analysis: Analysis, name: str) -> Side:
    """The side of a method or a source. Raises `NoResultError` if the analysis does not have it."""
    return _source(analysis, name) if name in SOURCES else _method(scope, analysis, name)


def techniques_of(analysis: Analysis, name: str) -> frozenset[str]:
    """The techniques by which a source was measured. A method has none."""
    return frozenset(references_of(analysis, name)["technique"].unique() if name in SOURCES else ())


def _method(scope: Scope, analysis: Analysis, name: str) -> Side:
    estimate, title = scope.estimate(analysis, name), METHODS[name].title
    if estimate is None:
        raise NoResultError(Cause.METHOD, f"{title} {analysis.skipped.get(name, 'was not run')}")
    if not scope.has_scale(analysis, name):
        raise NoResultError(Cause.CALIBRATION, f"{title} is not calibrated")
    fitted = estimate.fitted
    if fitted and scope.options.scheme not in ("", fitted.scheme):
        fitted = _refitted(analysis, fitted, scope.options.scheme, estimate.prior)
        return Side(fitted.apply(beats_of(analysis)), calibration=fitted)
    return Side(estimate.absolute(), calibration=fitted)


def _refitted(analysis: Analysis, fitted: Calibration, scheme: str, prior: Prior | None) -> Calibration:
    if fitted.is_carried:
        raise NoResultError(Cause.CALIBRATION, "A carried calibration cannot be fitted by another scheme")
    points = fitted.points.rename(columns={"reference_l_min": "co_l_min"})
    prior = prior if takes_law(fitted.method, scheme) else None
    return calibrate(beats_of(analysis), points, fitted.method, scheme, prior=prior)


def _source(analysis: Analysis, name: str) -> Side:
    if name not in (sources := sources_of(analysis)):
        text = f"No references from “{SOURCES[name].title}”" if sources else "No reference values"
        raise NoResultError(Cause.REFERENCES_OR_PERIODS, text)
    if name in SPARSE_SOURCES:
        return Side.of_references(measured_values(analysis, name))
    return Side(measured_beats(analysis))
