"""From analyses and options to agreement. Pages, reports and the API all start at `assess`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from coweb.agreement.choices import Choices, settle
from coweb.agreement.league import league_of
from coweb.agreement.options import ANY_SITE, Options
from coweb.agreement.pairing import ALL_CALIBRATION, Paired, Pairer, joined, schemes_of
from coweb.agreement.scope import Scope
from coweb.agreement.sides import CannotCompareError
from coweb.analyses.models import Analysis
from coweb.analyses.references import SOURCES
from coweb.exports.tables import Column, Table
from coweb.studies.overview import natural_order
from estimation.agreement import Agreement, Trending, compare, trending
from estimation.agreement.accuracy import rmsne_pct
from estimation.agreement.pairs import complete_pairs
from estimation.agreement.trends import POLAR_ZONE_PCT, QUADRANT_ZONE_PCT
from estimation.arrays import FloatArray
from estimation.calibration import TECHNIQUES
from estimation.calibration.columns import positive

_VALVE_SIDES = {"modelflow_lv", "modelflow"}
_LONGEST_BEAT_S = 3.0
_REMEDIES = {
    "calibration": "Choose the calibration",
    "references": "Add references or periods",
    "methods": "See the methods",
    "channels": "Check the channels",
    "trends": "See the trends",
}


@dataclass(frozen=True)
class LeftOut:
    analysis: Analysis
    reason: str
    route: str  # of the recording's page where it can be mended

    @property
    def remedy(self) -> str:
        return _REMEDIES[self.route]


def assess(
    analyses: Iterable[Analysis], options: Options | None = None, *, strict: bool = True
) -> "Assessment":
    """`analyses` come from `analyses_in`. An option that they do not offer is refused if `strict`.

    Having no pairs is no error: `problem` then says why, and there are no tables or figures.
    """
    in_order = sorted(analyses, key=lambda each: natural_order(each.recording.subject.code))
    return Assessment(*settle(in_order, options or Options(), strict))


class Assessment:
    """Each figure is worked out when it is first read, and only if there is no `problem`."""

    def __init__(self, scope: Scope, choices: dict[str, Choices]) -> None:
        self.scope, self.choices = scope, choices
        self.options, self.quantity = scope.options, scope.quantity
        self.method_title, self.reference_title = map(
            scope.title, (self.options.method, self.options.reference)
        )
        self.compares_valve_model = {self.options.method, self.options.reference} == _VALVE_SIDES
        self.pairer = cache(partial(Pairer, scope))
        self.parts: list[Paired] = []
        self.left_out: list[LeftOut] = []
        for analyses in scope.recordings.values():
            self._add_one_of(analyses)

    def _add_one_of(self, analyses: list[Analysis]) -> None:
        """Two sites of one recording share its references, so pooling them would count those twice."""
        site, sites = self.options.site, self.scope.sites
        failures = []
        for analysis in (each for each in analyses if site in (ANY_SITE, sites[each.pk][0])):
            try:
                pairer = self.pairer(analysis)
                return self.parts.append(
                    pairer.pair(self.options.method, self._extras(analysis, pairer.beats))
                )
            except CannotCompareError as error:
                failures.append(LeftOut(analysis, str(error), error.route))
        elsewhere = LeftOut(
            analyses[0], f"No pressure from the site “{self.choices['site'][site]}”", "channels"
        )
        return self.left_out.append(failures[0] if failures else elsewhere)

    def _extras(self, analysis: Analysis, beats: pd.DataFrame) -> dict[str, FloatArray]:
        extras = {name: positive(beats, name) for name in ("sap_mmhg", "map_mmhg", "dap_mmhg", "cvp_mmhg")}
        if not (
            self.compares_valve_model and all(self.scope.has_scale(analysis, name) for name in _VALVE_SIDES)
        ):
            return extras
        valve = self.scope.estimate(analysis, "modelflow_lv")
        assert valve is not None
        rao, factor = (
            beats["modelflow_lv_rao_mmhg_s_l"],
            valve.absolute()["co_l_min"] / beats["modelflow_lv_raw"],
        )
        notch_s = beats["onset_s"] + beats["modelflow_ejection_s"]
        return extras | {
            "rao_mmhg_s_l": rao.to_numpy(),
            "calibrated_rao_mmhg_s_l": (rao / factor).to_numpy(),
            "end_diastole_error_ms": 1000 * (beats["onset_s"] - beats["modelflow_lv_opening_s"]).to_numpy(),
            "end_systole_error_ms": 1000 * (notch_s - beats["modelflow_lv_closure_s"]).to_numpy(),
        }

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
    def trending_notes(self) -> list[str]:
        advice = "Changes from beat to beat are mostly breathing. For trends, pair sections or periods."
        return [*self.trending.notes, *([advice] if self.is_beat_to_beat else [])]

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

    @property
    def technique_titles(self) -> str:
        return ", ".join(TECHNIQUES[key].title for key in self.techniques)

    @property
    def label(self) -> str:
        """What every table and figure must say, since each is saved alone."""
        is_simulated = any(analysis.study.is_simulated for analysis in self.scope.analyses[:1])
        applies = {"in-sample": self.options.in_sample, "simulated": is_simulated}
        return ", ".join(word for word, holds in applies.items() if holds)

    @property
    def whose(self) -> str:
        """The subject or the group that the figures are confined to, if any."""
        return self.options.subject or self.options.group

    def titled(self, name: str) -> str:
        return ", ".join(filter(None, (name, self.whose))) + (f" ({self.label})" if self.label else "")

    @property
    def description(self) -> str:
        return f"{self.quantity.title}: {self.method_title} against {self._against}"

    @property
    def _against(self) -> str:
        title = self.reference_title
        title = title[0].lower() + title[1:] if self.options.reference in SOURCES else title
        return f"{title} ({self.technique_titles})" if set(self.techniques) - {"other"} else title

    @property
    def _refit(self) -> str:
        scheme = self.options.scheme
        return f", by the scheme “{self.choices['scheme'][scheme]}”" if scheme else ""

    @property
    def schemes(self) -> str:
        return schemes_of(self.parts)

    @property
    def baseline_rule(self) -> str:
        is_calibrated = self.options.method not in {*SOURCES, *self.scope.on_own_scale}
        return "The calibration value, carried on" if is_calibrated else "The first reference, carried on"

    def table(
        self,
        key: str,
        name: str,
        columns: Sequence[Column],
        rows: pd.DataFrame,
        notes: Sequence[str] = (),
        of_all_methods: bool = False,
    ) -> Table:
        what = f"{self.quantity.title} against {self._against}" if of_all_methods else self.description
        return Table(key, self.titled(name), columns, rows, [f"{what}{self._refit}.", *notes], self.label)

    @property
    def cautions(self) -> list[str]:
        """What a reader must know before trusting the figures."""
        return list(self._cautions())

    def _cautions(self) -> Iterator[str]:
        if self.options.in_sample:
            yield "These figures are in-sample: they include the calibration points, which flatters a method."
        if self.options.scheme:
            yield f"Each calibrated method is fitted again on its points{self._refit}. Nothing is stored."
        if self.options.reference not in SOURCES or "pulse_contour" in self.techniques:
            yield (
                "The reference is itself a pulse contour estimate, and may share the method's errors. "
                "This shows agreement, not accuracy."
            )
        if self.compares_valve_model and any(
            part.analysis.findings["modelflow_lv"]["rao_source"] == "simultaneous channel"
            for part in self.parts
        ):
            yield (
                "Rao was measured from the aortic pressure and Modelflow of the beats that are compared, "
                "which draws the two sides together. For an independent test, type Rao or measure it from a "
                "separate recording."
            )
        if len(self.scope.species) > 1:
            yield (
                f"Several species are pooled, all in {self.quantity.unit}. Differences in percent compare "
                "them more fairly."
            )
