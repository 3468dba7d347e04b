"""The comparison of an experiment's conditions and groups, in tables and in words."""

from dataclasses import dataclass
from math import isnan, sqrt
from typing import Any

import pandas as pd

from estimation.errors import InputError
from estimation.experiments.anova import CONDITION, GROUP, INTERACTION, Effect
from estimation.experiments.design import Design, read_design
from estimation.experiments.notes import Note, Reason
from estimation.experiments.overall import overall_test
from estimation.experiments.procedures import ACCOUNTS, CITATIONS, Procedure
from estimation.experiments.tables import against_control, between_groups, describe
from estimation.experiments.wording import estimate_text, listed, p_text, significant

EFFECTS = {CONDITION: "condition", GROUP: "group", INTERACTION: "group by condition"}


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `compare_conditions`. In a table, `note` explains any empty cell."""

    baseline: Any
    effects: pd.DataFrame  # statistic, df1, df2, p, for each effect that could be tested
    procedures: dict[str, Procedure]  # behind each row of `effects`
    contrasts: pd.DataFrame  # condition, n, difference, low, high, p, p_adjusted, statistic, df, note
    group_contrasts: pd.DataFrame  # the same with group and versus, at each condition
    change_contrasts: pd.DataFrame  # the same, in the change from the baseline
    descriptives: pd.DataFrame  # group, condition, n, mean, sd, sem, low, high, note
    notes: tuple[Note, ...]
    methods: str  # a paragraph for a paper
    citations: tuple[str, ...]

    @property
    def test(self) -> Procedure | None:
        """The overall test, or None where `notes` say why there is none."""
        return next(iter(self.procedures.values()), None)

    @property
    def why(self) -> str:
        """Which test the design picked and why, or why it bears none."""
        if self.test is None:
            return " ".join(note.text for note in self.notes if note.reason is not Reason.AVERAGED)
        return f"{ACCOUNTS[self.test].title}, because {ACCOUNTS[self.test].when}."

    def sentence(self, quantity: str = "the value", unit: str = "") -> str:
        """The largest difference with its interval, then the overall tests."""
        return f"{self.largest_difference(quantity, unit)} {self.effects_text or self.why}".strip()

    @property
    def effects_text(self) -> str:
        """The overall tests in a sentence. Empty if there are none."""
        overall = "; ".join(f"{EFFECTS[name]}, {self.effect_text(name)}" for name in self.effects.index)
        return f"Effect of {overall}." if overall else ""

    def effect_text(self, name: str) -> str:
        """A row of `effects`, such as "F(1.62, 11.3) = 24.1, p < 0.001"."""
        effect, symbol = self.effects.loc[name], ACCOUNTS[self.procedures[name]].symbol
        if symbol == "t":
            return f"t({significant(effect.df2)}) = {significant(sqrt(effect.statistic))}, {p_text(effect.p)}"
        dfs = ", ".join(
            significant(df) if df < 100 else f"{df:.0f}" for df in effect[["df1", "df2"]].dropna()
        )
        symbol += f"({dfs})" if dfs else ""
        statistic = significant(effect.statistic, 3 if dfs else 8)  # a sum of ranks is given whole
        return f"{symbol} = {statistic}, {p_text(effect.p)}"

    def largest_difference(self, quantity: str, unit: str) -> str:
        """That from the baseline, or else between groups, in a sentence. Empty if there is none."""
        table = self.contrasts if len(self.contrasts) else self.group_contrasts
        table = table[table["difference"].notna()]
        if table.empty:
            return ""
        tested = table[table["p"].notna()]
        pool = tested if len(tested) else table
        row = pool.loc[pool["difference"].abs().idxmax()]
        details = [f"n = {row.n}"]
        if not isnan(row.p):
            details.append("adjusted " * (len(tested) > 1) + p_text(row.p_adjusted))
        side, other = (row.condition, self.baseline) if len(self.contrasts) else (row.group, row.versus)
        estimate = estimate_text(row.difference, row.low, row.high, unit, *details)
        if len(pool) == 1:
            return f"The difference in {quantity}, {listed([side])} less {listed([other])}, was {estimate}."
        return (
            f"The largest difference in {quantity} was {listed([side])} less {listed([other])}: {estimate}."
        )


def compare_conditions(values: pd.DataFrame, baseline: Any = None, *, ranks: bool = False) -> Comparison:
    """Tests of a quantity between conditions and groups, chosen by the design. See docs/experiments.md.

    `values` has subject, condition and value, and may have group. `baseline` names the control condition,
    by default the first. `ranks` asks for rank tests. Data that cannot bear a test get `notes`, not an error.
    """
    design = read_design(values)
    control = _find_control(design, baseline)
    overall = overall_test(design, control, ranks)
    if design.has_repeats:
        overall.note(Reason.AVERAGED, "A subject's repeated values in a condition were averaged.")
    procedures = {name: overall.procedures[name] for name in EFFECTS if name in overall.effects}
    effects = [overall.effects[name] for name in procedures]
    contrasts, groups = against_control(design, control, ranks), between_groups(design, ranks)
    changes = between_groups(design, ranks, control) if design.is_within_subjects else groups.iloc[:0]
    made = [int(table["p"].notna().sum()) for table in (contrasts, groups, changes)]
    methods, sources = _methods(design, control, procedures, made, ranks)
    return Comparison(
        design.conditions[control],
        pd.DataFrame(effects, index=list(procedures), columns=Effect._fields, dtype=float),
        procedures,
        contrasts,
        groups,
        changes,
        describe(design),
        tuple(dict.fromkeys(overall.notes)),
        methods,
        tuple(CITATIONS[source] for source in sources),
    )


def _find_control(design: Design, baseline: Any) -> int:
    if baseline is None or len(design.conditions) == 1:
        return 0
    for place, condition in enumerate(design.conditions):
        if condition == baseline or str(condition) == str(baseline):
            return place
    names = ", ".join(map(str, design.conditions))
    raise InputError(f"No condition is called “{baseline}”. Choose the baseline from: {names}.")


def _methods(
    design: Design, control: int, procedures: dict[str, Procedure], made: list[int], ranks: bool
) -> tuple[str, list[str]]:
    """The paragraph and its sources. `made` counts the tests in the three tables of contrasts."""
    sources: list[str] = []

    def cite(source: str) -> str:
        if not source or source in sources:
            return ""
        sources.append(source)
        return f" ({source})"

    def named(procedure: Procedure) -> str:
        return ACCOUNTS[procedure].phrase + cite(ACCOUNTS[procedure].source)

    if not procedures and not any(made):
        return "", []
    paired = Procedure.SIGNED_RANK if ranks else Procedure.PAIRED_T
    independent = Procedure.MANN_WHITNEY if ranks else Procedure.WELCH_T
    parts = ["Repeated values of a subject in a condition were averaged."] * design.has_repeats
    for procedure in dict.fromkeys(procedures.values()):
        *first, last = (EFFECTS[name] for name, used in procedures.items() if used is procedure)
        what = f"effects of {', '.join(first)} and {last} were" if first else f"effect of {last} was"
        parts.append(f"The {what} tested by {named(procedure)}.")
    if made[0] and (len(design.conditions) > 2 or procedures.get(CONDITION) not in (paired, independent)):
        test = named(paired if design.is_within_subjects else independent)
        pooled = ", in all groups together," * design.has_groups
        parts.append(
            f"Each condition was compared with {listed([design.conditions[control]])}{pooled} by {test}."
        )
    if made[1] and (len(design.conditions) > 1 or procedures.get(GROUP) is not independent):
        where = " in each condition" * (len(design.conditions) > 1) + " and in their changes" * bool(made[2])
        parts.append(f"Groups were compared in pairs{where} by {named(independent)}.")
    if max(made) > 1:
        parts.append(f"P values were adjusted within each set by Holm's method{cite('Holm 1979')}.")
    kind = f"Hodges-Lehmann estimates{cite('Hodges and Lehmann 1963')}" if ranks else "means"
    parts.append(f"Differences are {kind} with unadjusted 95% confidence intervals. Tests are two-sided.")
    return " ".join(parts), sources
