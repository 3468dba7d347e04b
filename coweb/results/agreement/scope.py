"""The analyses under comparison, and what must hold alike for all of them so that they can be pooled."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from uuid import UUID

from coweb.records.analyses.models import Analysis
from coweb.records.calibrations.laws import applied_in
from coweb.records.calibrations.models import Learning
from coweb.records.recordings.models import Recording
from coweb.results.agreement.options import ANY_SITE, Options
from coweb.results.estimates import Estimate, Scale, default_method, estimates_of
from coweb.results.overview import natural_order
from coweb.results.references import SOURCES
from estimation.analysis.results import nearest_method
from estimation.methods import METHODS
from estimation.quantities import FLOWS, Quantity, quantity_for

UNSTATED_SITE = ("unstated", "Not stated")


def in_order(analyses: Iterable[Analysis]) -> list[Analysis]:
    return sorted(analyses, key=lambda each: natural_order(each.recording.subject.code))


class Scope:
    """The analyses under comparison, with the options in force."""

    def __init__(self, analyses: Sequence[Analysis], options: Options) -> None:
        self.analyses, self.options = analyses, options
        self.by_id = {analysis.pk: analysis for analysis in analyses}
        self._estimates = {analysis.pk: estimates_of(analysis) for analysis in analyses}
        self.recordings: dict[Recording, list[Analysis]] = defaultdict(list)
        for analysis in analyses:
            self.recordings[analysis.recording].append(analysis)

    @cached_property
    def methods(self) -> list[str]:
        return [name for name in METHODS if any(name in ran for ran in self._estimates.values())]

    def default_method(self, other_than: str = "") -> str:
        if self.analyses and not self.methods:
            return nearest_method(self.analyses[0].skipped)
        estimates = (each for ran in self._estimates.values() for each in ran.values())
        return default_method([each for each in estimates if each.method.name != other_than])

    @cached_property
    def law(self) -> Learning | None:
        """The study's law, if it holds for any of these analyses."""
        law = applied_in(self.analyses[0].study) if self.analyses else None
        return law if law and any(map(law.suits, self.analyses)) else None

    def has_calibration(self, analysis: Analysis) -> bool:
        return any(each.calibration for each in self._estimates[analysis.pk].values())

    @cached_property
    def calibrated(self) -> Counter[str]:
        """In how many analyses each method is calibrated."""
        estimates = (estimate for ran in self._estimates.values() for estimate in ran.values())
        return Counter(estimate.method.name for estimate in estimates if estimate.calibration)

    @cached_property
    def on_own_scale(self) -> set[str]:
        """The methods that stay uncalibrated: in every analysis, since a mixture would mean nothing."""
        able = (name for name in self.methods if not all(map(METHODS[name].needs_calibration, self.species)))
        return {name for name in able if self.options.uncalibrated or not self.calibrated[name]}

    def estimate(self, analysis: Analysis, method: str) -> Estimate | None:
        estimate = self._estimates[analysis.pk].get(method)
        return replace(estimate, calibration=None) if estimate and method in self.on_own_scale else estimate

    def has_scale(self, analysis: Analysis, method: str) -> bool:
        wanted = Scale.UNCALIBRATED if method in self.on_own_scale else Scale.CALIBRATED
        estimate = self.estimate(analysis, method)
        return estimate is not None and estimate.scale is wanted

    def title(self, side: str) -> str:
        if side in SOURCES:
            return SOURCES[side].title
        return METHODS[side].title + (", uncalibrated" if side in self.on_own_scale else "")

    @cached_property
    def sites(self) -> dict[UUID, tuple[str, str]]:
        """Each analysis's site, as a key and a title. Two lines at one site go by their channels."""
        sites = {}
        for analyses in self.recordings.values():
            counts = Counter(analysis.site for analysis in analyses)
            for each in analyses:
                if counts[each.site] > 1:
                    sites[each.pk] = (str(each.channel_number), f"{each.channel_number}: {each.channel_name}")
                else:
                    sites[each.pk] = (each.site, each.site_title) if each.site else UNSTATED_SITE
        return sites

    def at_site(self, recording: Recording) -> list[Analysis]:
        """Those of its analyses that the chosen site allows."""
        site = self.options.site
        return [each for each in self.recordings[recording] if site in (ANY_SITE, self.sites[each.pk][0])]

    @property
    def has_several_sites(self) -> bool:
        """In any one recording."""
        return len(self.recordings) < len(self.analyses)

    @cached_property
    def recording_names(self) -> dict[UUID, str]:
        """Each differs from the rest, even where a subject has two files of one name."""
        seen, names = Counter[str](), {}
        for recording in self.recordings:
            name = f"{recording.subject.code} · {recording.title}"
            seen[name] += 1
            names[recording.pk] = name if seen[name] == 1 else f"{name} ({seen[name]})"
        return names

    @cached_property
    def species(self) -> set[str]:
        return {analysis.species for analysis in self.analyses}

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        return {key: self._in_one_unit(key) for key in FLOWS}

    @property
    def quantity(self) -> Quantity:
        return self.quantities[self.options.quantity]

    def _in_one_unit(self, key: str) -> Quantity:
        """Where rodents are among larger animals, more decimals keep them visible."""
        own = {quantity_for(key, species) for species in self.species}
        return own.pop() if len(own) == 1 else replace(FLOWS[key], decimals=FLOWS[key].decimals + 2)
