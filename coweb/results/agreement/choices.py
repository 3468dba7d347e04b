"""The options that some analyses offer, and the default of each."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import attrgetter

from coweb.records.analyses.models import Analysis
from coweb.records.annotations.models import Period
from coweb.results.agreement.options import ANY_SITE, PAIRINGS, Options
from coweb.results.agreement.scope import Scope
from coweb.results.agreement.sides import SPARSE_SOURCES
from coweb.results.references import SOURCES, sources_of
from estimation.analysis.results import lead_method
from estimation.calibration import SCHEMES
from estimation.errors import InputError
from estimation.methods import METHODS
from estimation.quantities import FLOWS

Choices = dict[str, str]  # the title of each value
Offer = tuple[Choices, str]  # with the default

_LIMITS = {
    "": "Automatic",
    "plain": "Independent pairs",
    "repeated": "Repeated measures",
    "repeated_constant": "Repeated measures, constant value",
    "mover": "Repeated measures, MOVER",
    "percentile": "Median and percentiles",
}
_OF_SUBJECT = {"group": attrgetter("group"), "subject": attrgetter("code")}


def settle(analyses: Sequence[Analysis], asked: Options, strict: bool) -> tuple[Scope, dict[str, Choices]]:
    """With the options in force, and the choices for each. Unless `strict`, one not offered falls back."""
    scope, options, choices = Scope(analyses, asked), asked, {}
    if asked.pairing == "reference" and "beats" in (asked.method, asked.reference):
        options = replace(asked, pairing="" if {asked.method, asked.reference} & SPARSE_SOURCES else "beat")
    for name, offer in _OFFERS.items():
        choices[name], default = offer(scope, options)
        value = chosen(name, getattr(options, name), choices[name], strict) or default
        options = replace(options, **{name: value})  # type: ignore[arg-type]
        if name in _OF_SUBJECT and value:
            kept = [each for each in scope.analyses if _OF_SUBJECT[name](each.recording.subject) == value]
            scope = Scope(kept, options)
    return Scope(scope.analyses, options), choices


def chosen(name: str, wanted: str, choices: Choices, strict: bool) -> str:
    """The choice that `wanted` names, whatever its case. Empty if it names none."""
    if not wanted or wanted in choices:
        return wanted
    same = next((value for value in choices if value.casefold() == wanted.casefold()), "")
    if strict and not same:
        offered = ", ".join(filter(None, choices)) or "none"
        raise InputError(f"“{wanted}” is not a choice of {name} here. The choices are: {offered}.")
    return same


def _quantity(scope: Scope, options: Options) -> Offer:
    return {key: quantity.title for key, quantity in FLOWS.items()}, "co"


def _group(scope: Scope, options: Options) -> Offer:
    groups = sorted({analysis.recording.subject.group for analysis in scope.analyses} - {""})
    return {"": "All", **{group: group for group in groups}}, ""


def _subject(scope: Scope, options: Options) -> Offer:
    codes = [analysis.recording.subject.code for analysis in scope.analyses]
    return {"": "All", **{code: code for code in codes}}, ""


def _sources(scope: Scope) -> list[str]:
    """The commonest first."""
    counts = Counter(source for analysis in scope.analyses for source in sources_of(analysis))
    return sorted(counts, key=lambda source: (-counts[source], list(SOURCES).index(source)))


def _method(scope: Scope, options: Options) -> Offer:
    sources = _sources(scope)
    offered = {name: scope.title(name) for name in [*scope.methods, *(sources if len(sources) > 1 else [])]}
    methods = [name for name in scope.methods if name != options.reference] or scope.methods or list(METHODS)
    most = max(scope.calibrated[name] for name in methods)
    on_own_scale = [name for name in methods if name in scope.on_own_scale]
    if on_own_scale and (options.uncalibrated or not most):
        return offered, on_own_scale[-1]  # the table has the models after the formula
    return offered, lead_method([name for name in methods if scope.calibrated[name] == most])


def _reference(scope: Scope, options: Options) -> Offer:
    sources = [source for source in _sources(scope) or ["entered"] if source != options.method]
    methods = [name for name in scope.methods if scope.calibrated[name] or name in scope.on_own_scale]
    offered = {name: scope.title(name) for name in [*sources, *methods] if name != options.method}
    only_models = options.method == "modelflow_lv" and "modelflow" in methods and not _sources(scope)
    return offered, "modelflow" if only_models else sources[0]


def _site(scope: Scope, options: Options) -> Offer:
    titles = dict(scope.sites.values())
    if len(titles) == 1:
        return titles, next(iter(titles))
    if not scope.has_several_sites:
        return {ANY_SITE: "All", **titles}, ANY_SITE
    ready = Counter(
        scope.sites[each.pk][0] for each in scope.analyses if scope.has_scale(each, options.method)
    )
    pooled = {ANY_SITE: "First of each recording"} if len(scope.recordings) > 1 else {}
    return titles | pooled, max(titles, key=lambda site: ready[site])


def _pairing(scope: Scope, options: Options) -> Offer:
    is_sparse = bool({options.method, options.reference} & SPARSE_SOURCES)
    names = ["reference" if is_sparse else "beat", "sections"]
    if any(recording.periods.all() for recording in scope.recordings):
        names += ["period", "runs"]
    return {name: title for name, title in PAIRINGS.items() if name in names}, names[0]


def _period(scope: Scope, options: Options) -> Offer:
    if options.pairing not in ("period", "runs"):
        return {}, ""
    periods = [period for recording in scope.recordings for period in recording.periods.all()]
    names = {period.name.casefold(): period.name for period in periods}
    kinds = {period.kind: f"Each of the kind “{Period.Kind(period.kind).label}”" for period in periods}
    return {"": "All", **kinds, **names}, ""


def _scheme(scope: Scope, options: Options) -> Offer:
    schemes = {name: scheme.title for name, scheme in SCHEMES.items()} if scope.calibrated else {}
    return {"": "As calibrated", **schemes}, ""


def _by(scope: Scope, options: Options) -> Offer:
    return {"subject": "Subject", "recording": "Recording", "group": "Group"}, "subject"


# In this order, since later choices depend on earlier ones.
_OFFERS: dict[str, Callable[[Scope, Options], Offer]] = {
    "quantity": _quantity,
    "group": _group,
    "subject": _subject,
    "method": _method,
    "reference": _reference,
    "site": _site,
    "pairing": _pairing,
    "period": _period,
    "limits": lambda scope, options: (_LIMITS, ""),
    "changes": lambda scope, options: ({"percent": "In percent", "absolute": "Absolute"}, "percent"),
    "by": _by,
    "scheme": _scheme,
}
