"""The options that some analyses offer for their responses, and the default of each."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from coweb.records.analyses.models import Analysis
from coweb.records.annotations.timeline import baseline_of
from coweb.results.agreement import choices as agreement
from coweb.results.agreement.choices import Choices, Offer
from coweb.results.agreement.options import Options as AgreementOptions
from coweb.results.agreement.scope import Scope
from coweb.results.estimates import Scale
from coweb.results.references import SOURCES, sources_of
from coweb.results.responses.measures import measures_in, offered_measures
from coweb.results.responses.options import CONTROLS, NONE, WINDOWS, Options
from coweb.results.responses.spans import baselines_in, running_steps
from estimation.methods import METHODS


def settle(
    analyses: Sequence[Analysis], asked: Options, strict: bool
) -> tuple[Scope, Options, dict[str, Choices]]:
    """With the options in force, and the choices for each. Unless `strict`, one not offered falls back."""
    shared = AgreementOptions(
        method=asked.method, site=asked.site, uncalibrated=asked.scale == Scale.UNCALIBRATED
    )
    scope, offered = agreement.settle(analyses, shared, strict)
    options = replace(asked, method=scope.options.method, site=scope.options.site)
    methods = {
        name: METHODS[name].title if name in METHODS else title for name, title in offered["method"].items()
    }
    choices = {"method": methods, "site": offered["site"]}
    for name, offer in _OFFERS.items():
        choices[name], default = offer(scope, options)
        value = agreement.chosen(name, getattr(options, name), choices[name], strict)
        options = replace(options, **{name: value or default})
    return scope, options, choices


def _scale(scope: Scope, options: Options) -> Offer:
    method = METHODS.get(options.method)
    offered = {
        Scale.CALIBRATED: (
            "Calibrated" if method else "As measured",
            not method or scope.calibrated[method.name],
        ),
        Scale.UNCALIBRATED: (
            "Its own, uncalibrated",
            method and not all(map(method.needs_calibration, scope.species)),
        ),
        Scale.RELATIVE: ("Percent of baseline", True),
    }
    titles = {scale.value: title for scale, (title, applies) in offered.items() if applies}
    return titles, next(iter(titles))


def _beside(scope: Scope, options: Options) -> Offer:
    sources = {source for analysis in scope.analyses for source in sources_of(analysis)}
    names = [source for source in SOURCES if source in sources] + [
        name
        for name in scope.methods
        if options.scale == Scale.RELATIVE or scope.calibrated[name] or name in scope.on_own_scale
    ]
    offered = {NONE: "Nothing"} | {name: scope.title(name) for name in names if name != options.method}
    return offered, "beats" if "beats" in offered else NONE


def _quantity(scope: Scope, options: Options) -> Offer:
    measures = offered_measures(scope, options)
    return {each.key: each.quantity.title for each in measures if not each.is_beside}, "co"


def _show(scope: Scope, options: Options) -> Offer:
    measure = next(each for each in measures_in(scope, options) if each.key == options.quantity)
    absolute = {} if measure.is_relative else {"change": "Change from baseline"}
    return {"value": "Means", **absolute, "change_pct": "Change in percent"}, "value"


def _by(scope: Scope, options: Options) -> Offer:
    subjects = [recording.subject for recording in scope.recordings]
    ways = [way for way in ("group", "sex") if len({getattr(each, way) for each in subjects} - {""}) > 1]
    offered = {way: way.capitalize() for way in ways} | {NONE: "All together"}
    return offered, "group" if "group" in ways else NONE


def _baseline(scope: Scope, options: Options) -> Offer:
    names = dict[str, str]()
    for recording in scope.recordings:
        for period in recording.periods.all():
            names.setdefault(period.name.casefold(), period.name)
    marked = {"": "As marked"} if any(map(baseline_of, scope.recordings)) else {}
    offered = marked | {name: name for name in names.values()}
    return offered, next(iter(offered), "")


def _control(scope: Scope, options: Options) -> Offer:
    has_baseline = [bool(baselines_in(each, options)) for each in scope.recordings if running_steps(each)]
    if not any(has_baseline):
        return {"before": CONTROLS["before"]}, "before"
    return CONTROLS, "baseline" if all(has_baseline) else "before"


# In this order, since later choices depend on earlier ones.
_OFFERS: dict[str, Callable[[Scope, Options], Offer]] = {
    "scale": _scale,
    "beside": _beside,
    "quantity": _quantity,
    "show": _show,
    "by": _by,
    "baseline": _baseline,
    "control": _control,
    "window": lambda scope, options: (WINDOWS, "whole"),
}
