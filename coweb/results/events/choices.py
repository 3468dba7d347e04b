"""The options that some analyses offer for their events, and the default of each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from coweb.records.studies.models import Subject
from coweb.results.agreement.choices import offer_site
from coweb.results.agreement.options import Options as AgreementOptions
from coweb.results.agreement.scope import Scope
from coweb.results.declarations import Choices, Offer, fill_in
from coweb.results.events.marks import Mark
from coweb.results.events.options import NONE, Options
from coweb.results.references import SOURCES, sources_of
from coweb.results.responses.measures import pulse_values
from estimation.methods import METHODS
from estimation.quantities import FLOWS, MEASURED


@dataclass(frozen=True)
class _Held:
    scope: Scope
    kinds: Sequence[Mark]


def resolve(
    scope: Scope, kinds: Sequence[Mark], asked: Options, strict: bool
) -> tuple[Options, dict[str, Choices]]:
    """The options in force, and the choices for each. `kinds` has a mark of each kind of event."""
    return fill_in(asked, _OFFERS, _Held(scope, kinds), strict)


def level_of(subject: Subject, by: str) -> str:
    """The subject's group, under the option `by`."""
    factors = {f"factor:{name}": level for name, level in subject.factors.items()}
    return (factors | {"group": subject.group, "sex": subject.sex.capitalize()}).get(by, "")


def _event(held: _Held, options: Options) -> Offer:
    return {mark.key: mark.title for mark in held.kinds}, held.kinds[0].key


def _method(held: _Held, options: Options) -> Offer:
    sources = {source for analysis in held.scope.analyses for source in sources_of(analysis)}
    methods = {name: METHODS[name].title for name in held.scope.methods}
    measured = {name: source.title for name, source in SOURCES.items() if name in sources}
    return measured | methods, held.scope.default_method()


def _site(held: _Held, options: Options) -> Offer:
    return offer_site(held.scope, AgreementOptions(method=options.method))


def _fluid(held: _Held, options: Options) -> Offer:
    is_fluid = any(mark.is_fluid for mark in held.kinds if mark.key == options.event)
    guess = f"Guessed: {'yes' if is_fluid else 'no'}"
    # The guess has no value of its own, so that it is made anew for another event.
    return {"": guess, "yes": "Yes", "no": "No"}, ""


def _quantity(held: _Held, options: Options) -> Offer:
    found = {quantity.key for analysis in held.scope.analyses for quantity in pulse_values(analysis)}
    return {key: each.title for key, each in (FLOWS | MEASURED).items() if key in FLOWS or key in found}, "sv"


def _show(held: _Held, options: Options) -> Offer:
    scope, percent = held.scope, {"change_pct": "Change in percent"}
    is_estimated = options.quantity in FLOWS and options.method in METHODS
    if is_estimated and not any(scope.has_scale(each, options.method) for each in scope.analyses):
        return percent, "change_pct"
    default = "change_pct" if options.quantity in FLOWS else "change"
    return percent | {"change": "Change", "value": "Values"}, default


def _by(held: _Held, options: Options) -> Offer:
    subjects = [recording.subject for recording in held.scope.recordings]
    factors = {f"factor:{name}": name for subject in subjects for name in subject.factors}
    ways = {
        way: title
        for way, title in ({"group": "Group", "sex": "Sex"} | factors).items()
        if len({level_of(each, way) for each in subjects} - {""}) > 1
    }
    return ways | {NONE: "All together"}, "group" if "group" in ways else NONE


# In this order, since later choices depend on earlier ones.
_OFFERS: dict[str, Callable[[_Held, Options], Offer]] = {
    "event": _event,
    "method": _method,
    "site": _site,
    "fluid": _fluid,
    "quantity": _quantity,
    "show": _show,
    "by": _by,
    "beside": lambda held, options: ({"pulse": "Heart rate and mean pressure", NONE: "Nothing"}, "pulse"),
}
