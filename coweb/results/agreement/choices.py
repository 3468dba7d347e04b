"""The options that some analyses offer, and the default of each."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from coweb.records.analyses.models import Analysis
from coweb.records.annotations.models import Period
from coweb.results.agreement.options import ANY_SITE, PAIRINGS, Options
from coweb.results.agreement.scope import Scope
from coweb.results.agreement.sides import SPARSE_SOURCES
from coweb.results.declarations import Choices, Offer, fill_in
from coweb.results.references import SOURCES, sources_of
from estimation.calibration import SCHEMES
from estimation.quantities import FLOWS

Offering = Callable[[Scope, Options], Offer]

_LIMITS = {
    "": "Automatic",
    "plain": "Independent pairs",
    "repeated": "Repeated measures",
    "repeated_constant": "Repeated measures, constant value",
    "mover": "Repeated measures, MOVER",
    "percentile": "Median and percentiles",
}


def resolve(analyses: Sequence[Analysis], asked: Options, strict: bool) -> tuple[Scope, dict[str, Choices]]:
    """The chosen subjects' analyses with the options in force, and the choices for each option."""
    if asked.pairing == "reference" and "beats" in (asked.method, asked.reference):
        asked = replace(asked, pairing="" if {asked.method, asked.reference} & SPARSE_SOURCES else "beat")
    whole = Scope(analyses, asked)
    options, choices = fill_in(asked, {"group": _group, "subject": _subject}, whole, strict)
    scope, offers = Scope(_members(analyses, options.group, options.subject), options), _OFFERS
    if len(scope.analyses) < len(analyses):
        # A subject or a group is compared as it is among all the others.
        offers = offers | {name: _as_in(whole, offers[name]) for name in ("reference", "site")}
    options, others = fill_in(options, offers, scope, strict)
    return Scope(scope.analyses, options), choices | others


def _members(analyses: Sequence[Analysis], group: str, code: str = "") -> list[Analysis]:
    subjects = ((each, each.recording.subject) for each in analyses)
    return [each for each, subject in subjects if group in ("", subject.group) and code in ("", subject.code)]


def _as_in(whole: Scope, offer: Offering) -> Offering:
    """The offer, with the default that the whole has wherever that is among its choices."""

    def offer_to_part(scope: Scope, options: Options) -> Offer:
        (choices, own), (_, default) = offer(scope, options), offer(whole, options)
        return choices, default if default in choices else own

    return offer_to_part


def _quantity(scope: Scope, options: Options) -> Offer:
    return {key: quantity.title for key, quantity in FLOWS.items()}, "co"


def _group(scope: Scope, options: Options) -> Offer:
    groups = sorted({analysis.recording.subject.group for analysis in scope.analyses} - {""})
    return {"": "All", **{group: group for group in groups}}, ""


def _subject(scope: Scope, options: Options) -> Offer:
    codes = [analysis.recording.subject.code for analysis in _members(scope.analyses, options.group)]
    return {"": "All", **{code: code for code in codes}}, ""


def _sources(scope: Scope) -> list[str]:
    """The sources of references, the commonest first. Calibrated analyses count before all others."""
    found = [(source, scope.has_calibration(each)) for each in scope.analyses for source in sources_of(each)]
    counts, calibrated = (
        Counter(source for source, _ in found),
        Counter(source for source, its in found if its),
    )
    return sorted(counts, key=lambda source: (-(calibrated or counts)[source], list(SOURCES).index(source)))


def offer_method(scope: Scope, options: Options, needs_scale: bool = True) -> Offer:
    """The study's method. If that lacks the scale that is needed, one with a scale of its own stands in."""
    sources, methods = _sources(scope), scope.methods or [scope.default_method()]
    offered = {name: scope.title(name) for name in [*methods, *(sources if len(sources) > 1 else [])]}
    if options.method in offered:
        return offered, options.method
    default = scope.default_method(other_than=options.reference)
    on_own_scale = [name for name in scope.methods if name in scope.on_own_scale - {options.reference}]
    if on_own_scale and (options.uncalibrated or (needs_scale and not scope.calibrated[default])):
        return offered, on_own_scale[-1]  # the table has the models after the formula
    return offered, default


def _reference(scope: Scope, options: Options) -> Offer:
    sources = [source for source in _sources(scope) or ["entered"] if source != options.method]
    methods = [name for name in scope.methods if scope.calibrated[name] or name in scope.on_own_scale]
    offered = {name: scope.title(name) for name in [*sources, *methods] if name != options.method}
    only_models = options.method == "modelflow_lv" and "modelflow" in methods and not _sources(scope)
    return offered, "modelflow" if only_models else sources[0]


def offer_site(scope: Scope, options: Options) -> Offer:
    """The site where the method most often has a scale. A recording without one has no say."""
    titles = dict(scope.sites.values())
    if len(titles) == 1:
        return titles, next(iter(titles))
    if not scope.has_several_sites:
        return {ANY_SITE: "All", **titles}, ANY_SITE
    oldest_first = sorted(scope.analyses, key=lambda each: each.recording.created_at)
    ran = [each for each in oldest_first if options.method in each.parameters] or oldest_first
    ready = [each for each in ran if scope.has_scale(each, options.method)]
    counts = Counter(scope.sites[each.pk][0] for each in ready or ran[:1])
    pooled = {ANY_SITE: "First of each recording"} if len(scope.recordings) > 1 else {}
    has_one_each = len(counts) > 1 and len({each.recording_id for each in ready}) == len(ready)
    return titles | pooled, ANY_SITE if has_one_each else counts.most_common(1)[0][0]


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
_OFFERS: dict[str, Offering] = {
    "quantity": _quantity,
    "method": offer_method,
    "reference": _reference,
    "site": offer_site,
    "pairing": _pairing,
    "period": _period,
    "limits": lambda scope, options: (_LIMITS, ""),
    "changes": lambda scope, options: ({"percent": "In percent", "absolute": "Absolute"}, "percent"),
    "by": _by,
    "scheme": _scheme,
}
