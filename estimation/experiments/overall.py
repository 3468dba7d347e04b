"""The overall test of an experiment, which its design picks."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from estimation.arrays import FloatArray
from estimation.experiments.anova import (
    CONDITION,
    GROUP,
    Effect,
    between_effect,
    is_spherical,
    welch_anova,
    within_effects,
)
from estimation.experiments.design import Design
from estimation.experiments.mixed import mixed_effects
from estimation.experiments.notes import Note, Reason, UntestableError
from estimation.experiments.procedures import Procedure
from estimation.experiments.ranks import friedman, kruskal_wallis
from estimation.experiments.tables import known
from estimation.experiments.wording import counted, listed


@dataclass
class Overall:
    """The effects that could be tested, the procedure behind each, and what stood in the way."""

    effects: dict[str, Effect] = field(default_factory=dict)
    procedures: dict[str, Procedure] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def note(self, reason: Reason, text: str) -> None:
        self.notes.append(Note(reason, text))

    def attempt(self, procedure: Procedure, test: Callable[[], dict[str, Effect]]) -> None:
        try:
            effects = test()
        except UntestableError as error:
            self.notes.append(error.note)
        else:
            self.effects |= effects
            self.procedures |= dict.fromkeys(effects, procedure)


def overall_test(design: Design, control: int, ranks: bool) -> Overall:
    overall = Overall()
    design = _testable_part(design, control, overall)
    conditions = len(design.conditions)
    if conditions == 0 or (conditions == 1 and not design.has_groups):
        overall.note(Reason.NOTHING_TO_COMPARE, "A test needs values in two conditions, or in two groups.")
    elif conditions == 1:
        _independent(GROUP, _by_group(design), ranks, overall)
    elif not design.is_within_subjects and (ranks or not design.has_groups):
        _independent(CONDITION, [known(column) for column in design.values.T], ranks, overall)
    elif ranks:
        _repeated_ranks(design, overall)
    elif not design.present.all():
        procedure = Procedure.MIXED_MODEL if design.is_within_subjects else Procedure.TWO_WAY_ANOVA
        overall.attempt(procedure, lambda: mixed_effects(design))
        if overall.effects and not is_spherical(design):
            overall.note(
                Reason.NOT_SPHERICAL,
                "Changes vary more between some conditions than others (Mauchly's test), so the mixed "
                "model's p may be too small. The contrasts with the control are not affected.",
            )
    else:
        is_pair = conditions == 2 and not design.has_groups
        procedure = Procedure.PAIRED_T if is_pair else Procedure.REPEATED_ANOVA
        overall.attempt(procedure, lambda: within_effects(design))
        if design.has_groups:
            overall.attempt(procedure, lambda: between_effect(design))
    if ranks and conditions > 1 and design.has_groups:
        overall.note(
            Reason.NO_INTERACTION, "Ranks give no test of group by condition. See the groups' differences."
        )
    return overall


def _testable_part(design: Design, control: int, overall: Overall) -> Design:
    """The subjects that have a group and the conditions that every group has, with the control first."""
    member = design.membership
    if ungrouped := int((~member.any(axis=1)).sum()):
        text = f"The overall test and the groups' differences leave out {counted(ungrouped, 'subject')}"
        overall.note(Reason.LEFT_OUT, f"{text} without a group.")
    is_filled = member.T @ design.present
    for place in np.flatnonzero(~is_filled.all(axis=0)):
        where = ""
        if is_filled[:, place].any():
            where = f" of {listed([design.groups[g] for g in np.flatnonzero(~is_filled[:, place])], 'or')}"
        text = f"No subject{where} has a value in {listed([design.conditions[place]])}"
        overall.note(Reason.EMPTY_CELL, f"{text}, so the overall test leaves that condition out.")
    kept = sorted(np.flatnonzero(is_filled.all(axis=0)).tolist(), key=lambda place: place != control)
    return design.only(member.sum(axis=1) > 0, kept)


def _by_group(design: Design) -> list[FloatArray]:
    """Each group's subjects' means over the conditions, in those that have them all."""
    return [known(design.values[members].mean(axis=1)) for members in design.membership.T]


def _independent(effect: str, samples: list[FloatArray], ranks: bool, overall: Overall) -> None:
    if ranks:
        procedure = Procedure.MANN_WHITNEY if len(samples) == 2 else Procedure.KRUSKAL_WALLIS
    else:
        procedure = Procedure.WELCH_T if len(samples) == 2 else Procedure.WELCH_ANOVA
    overall.attempt(procedure, lambda: {effect: (kruskal_wallis if ranks else welch_anova)(samples)})


def _repeated_ranks(design: Design, overall: Overall) -> None:
    is_complete = design.present.all(axis=1)
    if lacking := int((~is_complete).sum()):
        text = f"The overall rank test leaves out {counted(lacking, 'subject')} with a missing condition."
        overall.note(Reason.LEFT_OUT, text)
    procedure = Procedure.SIGNED_RANK if len(design.conditions) == 2 else Procedure.FRIEDMAN
    overall.attempt(procedure, lambda: {CONDITION: friedman(design.values[is_complete])})
    if design.has_groups:
        _independent(GROUP, _by_group(design), True, overall)
