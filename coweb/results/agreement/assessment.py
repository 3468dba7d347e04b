"""From analyses and options to agreement. Pages, reports and the API all start at `assess`."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.results.agreement.choices import Choices, settle
from coweb.results.agreement.league import league_of
from coweb.results.agreement.left_out import LeftOut
from coweb.results.agreement.options import Options
from coweb.results.agreement.pairing import ALL_CALIBRATION, Paired, Pairer, joined
from coweb.results.agreement.pooling import VALVE_SIDES, pairs_in
from coweb.results.agreement.scope import Scope, in_order
from estimation.agreement import Agreement, Trending, compare, trending
from estimation.agreement.accuracy import rmsne_pct
from estimation.agreement.pairs import complete_pairs
from estimation.agreement.trends import POLAR_ZONE_PCT, QUADRANT_ZONE_PCT
from estimation.arrays import FloatArray
from estimation.calibration import TECHNIQUES

_LONGEST_BEAT_S = 3.0


def assess(
    analyses: Iterable[Analysis], options: Options | None = None, *, strict: bool = True
) -> "Assessment":
    """`analyses` come from `analyses_in`. An option that they do not offer is refused if `strict`.

    Having no pairs is no error: `problem` then says why, and there are no tables or figures.
    """
    return Assessment(*settle(in_order(analyses), options or Options(), strict))


class Assessment:
    """Each figure is worked out when it is first read, and only if there is no `problem`."""

    def __init__(self, scope: Scope, choices: dict[str, Choices]) -> None:
        self.scope, self.choices = scope, choices
        self.options, self.quantity = scope.options, scope.quantity
        self.method_title, self.reference_title = map(
            scope.title, (self.options.method, self.options.reference)
        )
        self.compares_valve_model = {self.options.method, self.options.reference} == VALVE_SIDES
        self.pairer = cache(partial(Pairer, scope))
        site_title = choices["site"][self.options.site]
        found = [pairs_in(recording, scope, self.pairer, site_title) for recording in scope.recordings]
        self.parts = [each for each in found if isinstance(each, Paired)]
        self.left_out = [each for each in found if isinstance(each, LeftOut)]

    @property
    def problem(self) -> str:
        """Why there are no pairs; empty if there are some."""
        if self.parts:
            return ""
        if self.used_every_reference:
            return (
                f"{ALL_CALIBRATION}, so none is left to test against. Calibrate on fewer points, or ask for "
                "in-sample figures, which flatter the method."
            )
        return f"There are no pairs to compare. {self.reasons}."

    @property
    def reasons(self) -> str:
        """Why recordings are left out, each reason once."""
        reasons = dict.fromkeys(each.reason for each in self.left_out)
        return ". ".join(reasons) or "No recording has been analysed yet"

    @property
    def used_every_reference(self) -> list[Analysis]:
        return [each.analysis for each in self.left_out if each.reason == ALL_CALIBRATION]

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """Every reference that was offered, with NaN where the method gave no estimate."""
        return joined(self.scope, self.parts)

    @cached_property
    def agreement(self) -> Agreement:
        pairs, options = self.pairs, self.options
        return compare(
            pairs.estimate,
            pairs.reference,
            pairs.subject,
            limits=options.limits or None,
            percent=options.percent,
        )

    @cached_property
    def no_change(self) -> FloatArray:
        """The baseline's estimates, on just the pairs that the method answered."""
        return np.where(self.pairs.estimate.notna(), self.pairs.no_change, np.nan)

    @cached_property
    def against_no_change_pct(self) -> tuple[float, float] | None:
        """The RMSNE of the method and of the baseline, on the pairs that both answered."""
        both = self.pairs.dropna(subset=["estimate", "no_change"])
        if both.empty:
            return None
        own, baseline = (
            rmsne_pct(complete_pairs(side, both.reference, None)) for side in (both.estimate, both.no_change)
        )
        return None if own is None or baseline is None else (own, baseline)

    @property
    def no_change_rmsne_pct(self) -> float | None:
        return self.against_no_change_pct[1] if self.against_no_change_pct else None

    @cached_property
    def league(self) -> pd.DataFrame:
        return league_of(self.scope, self.pairer)

    @cached_property
    def trending(self) -> Trending:
        pairs, options = self.pairs, self.options
        percent = options.changes == "percent"
        # Absolute zones default to the same shares, of the mean reference.
        scale = 1 if percent else float(pairs.reference.mean()) / 100
        zone, polar_zone = (
            float(f"{default_pct * scale:.2g}") if asked is None else asked
            for asked, default_pct in (
                (options.zone, QUADRANT_ZONE_PCT),
                (options.polar_zone, POLAR_ZONE_PCT),
            )
        )
        sides = (pairs.estimate, pairs.reference, pairs.subject)
        found = trending(
            *sides,
            recordings=pairs.part,
            time_s=pairs.start_s,
            percent=percent,
            zone=zone,
            polar_zone=polar_zone,
        )
        if percent:
            return found
        quadrant, polar, unit = found.four_quadrant, found.polar, self.quantity.unit
        return replace(
            found,
            four_quadrant=replace(quadrant, rule=f"{quadrant.rule} {unit}"),
            polar=replace(polar, rule=f"{polar.rule} {unit}"),
        )

    @property
    def is_beat_to_beat(self) -> bool:
        """Then a change between pairs is mostly breathing, and says little about trends."""
        if self.options.pairing != "beat":
            return False
        return bool(self.pairs.groupby("part")["start_s"].diff().median() < _LONGEST_BEAT_S)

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
