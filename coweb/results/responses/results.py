"""From analyses and options to responses. Pages, reports and the API all start at `responses_of`."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import cached_property

import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.results.agreement.left_out import Cause, LeftOut, Reason
from coweb.results.agreement.scope import in_order
from coweb.results.declarations import fill_in
from coweb.results.design import is_divided
from coweb.results.keeping import Keeper, Value
from coweb.results.responses.choices import resolve, resolve_sides, scope_of
from coweb.results.responses.means import Means, means_in
from coweb.results.responses.measures import Measure, measures_in
from coweb.results.responses.options import EACH_WHOLE, Options
from coweb.results.responses.visits import conditions_under, is_of_visit, offer_visit, steps_under
from estimation.agreement.protocol import ordered_conditions

_NO_SPANS = Reason(Cause.REFERENCES_OR_PERIODS, "No periods or infusion steps")


def responses_of(
    analyses: Iterable[Analysis], options: Options | None = None, *, strict: bool = True
) -> "Responses":
    """The responses of analyses from `analyses_in`. An option that they do not offer is refused if `strict`.

    Having nothing to average is no error: `problem` then says why, and there are no tables or figures.
    """
    return Responses(in_order(analyses), options or Options(), strict)


class Responses:
    """Responses with the records that they are about, for one request. Their numbers are kept."""

    def __init__(self, analyses: list[Analysis], asked: Options, strict: bool) -> None:
        recordings = list(dict.fromkeys(each.recording for each in analyses))
        asked, self.choices = fill_in(asked, {"visit": offer_visit}, recordings, strict and bool(analyses))
        self.options, visit = asked, asked.visit
        analyses = [each for each in analyses if is_of_visit(each.recording, visit)]
        timed = {each.pk for each in recordings if conditions_under(each, visit) or steps_under(each, visit)}
        self._timed = [each for each in analyses if each.recording_id in timed]
        self._untimed = {each.recording_id: each for each in analyses if each.recording_id not in timed}
        if self._timed:
            self._keeper = Keeper(self._timed)
            asked, sides = resolve_sides(self._timed, asked, strict)
            scope = scope_of(self._timed, asked)
            self.options, rest = self._keeper(
                ("options", asked, strict), lambda: resolve(scope, asked, strict)
            )
            self.choices |= sides | rest
        self.scope = scope_of(self._timed, self.options)

    def keep(self, name: Hashable, make: Callable[[], Value]) -> Value:
        """A plain value that follows from these analyses and options, made once for all requests."""
        return self._keeper(("responses", self.options, name), make)

    @cached_property
    def measures(self) -> dict[str, Measure]:
        return self.keep(
            "measures", lambda: {each.key: each for each in measures_in(self.scope, self.options)}
        )

    @cached_property
    def found(self) -> Means:
        if not self._timed:
            return Means()
        site_title = self.choices["site"][self.options.site]
        key = ("means", replace(self.options, drug="", show="", tests=""))  # none of these moves a mean
        return self._keeper(key, lambda: means_in(self.scope, self.options, self.measures, site_title))

    @cached_property
    def analyses(self) -> list[Analysis]:
        """One for each recording that counts."""
        return [self.scope.by_id[pk] for pk in self.found.counted]

    @cached_property
    def left_out(self) -> list[LeftOut]:
        elsewhere = [LeftOut(self.scope.by_id[pk], reason) for pk, reason in self.found.left_out.items()]
        return [LeftOut(each, _NO_SPANS) for each in self._untimed.values()] + elsewhere

    @cached_property
    def without_flow(self) -> list[LeftOut]:
        """The recordings that give only heart rate and pressures."""
        return [LeftOut(self.scope.by_id[pk], reason) for pk, reason in self.found.without_flow.items()]

    @property
    def problem(self) -> str:
        """Why there is nothing to show; empty if there is something."""
        if not self.analyses:
            return f"{_NO_SPANS} have been set." if self.left_out else "No recording has been analysed yet."
        if not self.spans["beats"].any():
            if self.options.window == "runs":
                return "No period or infusion step has 10 usable beats in a row. Average the whole of each."
            return "No period or infusion step holds a usable beat. Check their times against the recording."
        return ""

    @property
    def spans(self) -> pd.DataFrame:
        return self.found.spans

    @property
    def means(self) -> pd.DataFrame:
        return self.found.long

    @cached_property
    def conditions(self) -> list[str]:
        """The names of the periods and whole recordings, in the study's order."""
        spans = self.spans[self.spans["drug"] == ""]
        each = [names.tolist() for _, names in spans.groupby("subject", sort=False)["condition"]]
        return ordered_conditions(each, self.analyses[0].study.condition_order)

    @cached_property
    def periods(self) -> pd.DataFrame:
        """The rows of `means` for periods and whole recordings, by group and then in the study's order."""
        order = {name: place for place, name in enumerate(self.conditions)}
        rows = self.means[self.means["drug"] == ""]
        return rows.assign(place=rows["condition"].map(order)).sort_values(["group", "place"], kind="stable")

    @cached_property
    def steps(self) -> pd.DataFrame:
        """The rows of `means` for infusion steps, with each drug's control as a dose of zero."""
        return self.means[self.means["drug"] != ""].sort_values("group", kind="stable")

    @cached_property
    def is_divided(self) -> bool:
        """Whether any condition is a part of a recording, and not the whole of one."""
        return self.options.visit != EACH_WHOLE and any(map(is_divided, self.scope.recordings))

    @cached_property
    def subject_count(self) -> int:
        return self.spans["subject"].nunique()

    @property
    def shown(self) -> list[Measure]:
        """The measures on show. Flow is read against resistance, so CO brings TPR with it."""
        keys = [self.options.quantity, *(["tpr"] if self.options.quantity in ("co", "ci") else [])]
        return [self.measures[key] for key in keys]

    def with_beside(self, measure: Measure) -> list[Measure]:
        beside = self.measures.get(f"beside_{measure.key}")
        return [measure, beside] if beside else [measure]

    def shown_as(self, measure: Measure) -> tuple[str, str, int]:
        """The name, unit and decimals of what `options.show` makes of a measure."""
        quantity = measure.quantity
        if self.options.show == "change_pct":
            return f"Change in {quantity.short}", "%", 1
        name = f"Change in {quantity.short}" if self.column_for(measure) == "change" else quantity.short
        return name, quantity.unit, quantity.decimals

    def column_for(self, measure: Measure) -> str:
        return "value" if measure.is_relative and self.options.show == "change" else self.options.show
