"""From analyses and options to agreement. Pages, reports and the API all start at `assess`."""

from collections.abc import Callable, Hashable, Iterable
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.results.agreement.choices import resolve
from coweb.results.agreement.league import league_of
from coweb.results.agreement.left_out import Cause, LeftOut
from coweb.results.agreement.options import Options
from coweb.results.agreement.pairing import Pairer, Part
from coweb.results.agreement.pooling import VALVE_SIDES, Pool, pool
from coweb.results.agreement.scope import Scope, in_order
from coweb.results.declarations import Choices
from coweb.results.keeping import Keeper, Value
from estimation import agreement as science
from estimation.agreement import Agreement, Trending
from estimation.agreement.pairing import NoPairsError
from estimation.agreement.pooled import are_single_beats, pooled_trending
from estimation.arrays import FloatArray
from estimation.calibration import TECHNIQUES


def assess(
    analyses: Iterable[Analysis], options: Options | None = None, *, strict: bool = True
) -> "Assessment":
    """The agreement of analyses from `analyses_in`. An option that they do not offer is refused if `strict`.

    Having no pairs is no error: `problem` then says why, and there are no tables or figures.
    """
    options = options or Options()
    scope, choices = resolve(in_order(analyses), options, strict)
    return Assessment(scope, choices, is_method_asked=bool(options.method or options.uncalibrated))


class Assessment:
    """An agreement with the records that it is about, for one request.

    Its numbers are worked out when first read and then kept. They exist only if there is no `problem`.
    """

    def __init__(self, scope: Scope, choices: dict[str, Choices], is_method_asked: bool) -> None:
        self.scope, self.choices, self._is_method_asked = scope, choices, is_method_asked
        self.options, self.quantity = scope.options, scope.quantity
        self.method_title, self.reference_title = map(
            scope.title, (self.options.method, self.options.reference)
        )
        self.compares_valve_model = {self.options.method, self.options.reference} == VALVE_SIDES
        self.pairer = cache(partial(Pairer, scope))

    def keep(self, name: Hashable, make: Callable[[], Value]) -> Value:
        """A plain value that follows from these analyses and options, made once for all requests."""
        return self._keeper(("agreement", self.options, name), make)

    @cached_property
    def _keeper(self) -> Keeper:
        return Keeper(self.scope.analyses)

    @cached_property
    def _pool(self) -> Pool:
        site_title = self.choices["site"][self.options.site]
        return self.keep("pairs", lambda: pool(self.scope, self.pairer, site_title))

    @property
    def _found(self) -> science.Assessment:
        assert self._pool.assessment is not None
        return self._pool.assessment

    @property
    def parts(self) -> list[Part]:
        return self._pool.parts

    @cached_property
    def analyses(self) -> list[Analysis]:
        """Those that gave pairs, in the order of `parts`."""
        return [self.scope.by_id[part.analysis_id] for part in self.parts]

    @cached_property
    def left_out(self) -> list[LeftOut]:
        return [LeftOut(self.scope.by_id[pk], reason) for pk, reason in self._pool.left_out.items()]

    @property
    def stands_in_for(self) -> str:
        """The study's method, if it has no scale and another was taken unasked. Otherwise empty."""
        if self._is_method_asked or self.options.method not in self.scope.on_own_scale:
            return ""
        default = self.scope.default_method(other_than=self.options.reference)
        return "" if default == self.options.method else default

    @property
    def problem(self) -> str:
        """Why there are no pairs; empty if there are some."""
        if self.parts:
            return ""
        if used := self.used_every_reference:
            return str(NoPairsError(len(used)))
        return f"There are no pairs to compare. {self.reasons}."

    @property
    def reasons(self) -> str:
        """Why recordings are left out, each reason once."""
        reasons = dict.fromkeys(each.reason.text for each in self.left_out)
        return ". ".join(reasons) or "No recording has been analysed yet"

    @property
    def used_every_reference(self) -> list[Analysis]:
        """The analyses that have no pairs because all their references served to calibrate."""
        return [each.analysis for each in self.left_out if each.reason.cause is Cause.ALL_CALIBRATION]

    @property
    def pairs(self) -> pd.DataFrame:
        """Every reference that was offered, with NaN where the method gave no estimate."""
        return self._found.pairs

    @property
    def agreement(self) -> Agreement:
        return self._found.agreement

    @property
    def no_change(self) -> FloatArray:
        """The baseline's estimates, on just the pairs that the method answered."""
        return np.where(self.pairs.estimate.notna(), self.pairs.no_change, np.nan)

    @property
    def against_no_change_pct(self) -> tuple[float, float] | None:
        """The RMSNE of the method and of the baseline, on the pairs that both answered."""
        return self._found.against_no_change_pct

    @property
    def no_change_rmsne_pct(self) -> float | None:
        return self._found.no_change_rmsne_pct

    @property
    def league(self) -> pd.DataFrame:
        return self.keep("league", lambda: league_of(self.scope, self.pairer))

    @property
    def trending(self) -> Trending:
        options = self.options
        zones = {"zone": options.zone, "polar_zone": options.polar_zone}
        unit = None if options.changes == "percent" else self.quantity.unit
        return self.keep("trending", lambda: pooled_trending(self.pairs, unit, **zones))

    @property
    def pairs_are_single_beats(self) -> bool:
        """Whether each pair is a single beat. Changes between such pairs are mostly breathing."""
        is_by_row = self.options.pairing == "beat"
        return is_by_row and self.keep("single beats", lambda: are_single_beats(self.pairs))

    @property
    def difference_unit(self) -> str:
        return "%" if self.options.percent else self.quantity.unit

    @property
    def difference_decimals(self) -> int:
        return 1 if self.options.percent else self.quantity.decimals

    @property
    def change_unit(self) -> str:
        return "%" if self.options.changes == "percent" else self.quantity.unit

    @property
    def calibration_count(self) -> int:
        return sum(part.calibration_count for part in self.parts)

    @cached_property
    def techniques(self) -> list[str]:
        return [key for key in TECHNIQUES if any(key in part.techniques for part in self.parts)]
