"""The figures on living people, as the tables of the validation page."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from estimation.calibration import Prior, learn
from estimation.methods import METHODS
from estimation.validation.living import LivingSet, resting_modelflow
from estimation.validation.markdown import table
from estimation.validation.scoring import NO_CHANGE, Trial, score
from estimation.validation.tracking import Tracking, method_skill, track

AGE_GROUPS = {"Under 40": (0, 40), "40 to 59": (40, 60), "60 and over": (60, 150), "All": (0, 150)}


@dataclass(frozen=True, eq=False)
class LivingResult:
    study: LivingSet
    prior: Prior
    plain: Tracking
    learned: Tracking

    @classmethod
    def of(cls, study: LivingSet) -> "LivingResult":
        prior = learn(*study.tables())
        return cls(study, prior, track(study), track(study, prior))


def error_table(results: Sequence[LivingResult]) -> str:
    rows = []
    for each in results:
        skills = (each.plain.skill, each.learned.skill)
        rows.append(
            [
                each.study.title,
                each.prior.judgement.replace("_", " "),
                f"{len(each.prior.subjects)}, {each.plain.changes}",
                f"{each.plain.no_change_rmsne_pct:.1f}",
                *(f"{skill.rmsne_pct:.1f}" for skill in skills),
                " → ".join(f"{skill.direction_pct:.0f}" for skill in skills),
                " → ".join(f"{skill.share_seen:.2f}" for skill in skills),
            ]
        )
    errors = ["No change, %", "`fused`, %", "Learned, %"]
    return table(["Set", "Learning has", "Subjects, changes", *errors, "Direction, %", "Share seen"], rows, 2)


def verdicts_table(results: Sequence[LivingResult]) -> str:
    rows = [
        [
            each.study.title,
            basis,
            f"{found.in_band_pct:.1f}",
            f"{found.in_interval_pct:.0f}",
            f"{found.right_verdicts} of {found.verdicts}",
            f"{found.large_with_verdict} of {found.large_changes}",
        ]
        for each in results
        for basis, found in (("nothing", each.plain), ("from the others", each.learned))
    ]
    held = ["In the band, %", "In the interval, %"]
    return table(["Set", "Learned", *held, "Verdicts right", "Changes over 30% with a verdict"], rows, 2)


def own_references_table(results: Sequence[LivingResult]) -> str:
    """Each state in turn, calibrated on all the other states of its visit."""
    rows = []
    for each in results:
        plain, learned = (Trial(each.study.visits, None, prior=prior) for prior in (None, each.prior))
        found = [score(plain, NO_CHANGE), score(plain, "fused"), score(learned, "fused")]
        errors = [f"{one.rmsne_pct:.1f}" for one in found if one]
        rows.append(
            [each.study.title, *errors, " → ".join(f"{one.in_band_pct:.1f}" for one in found[1:] if one)]
        )
    return table(["Set", "No change, %", "`fused`, %", "Learned, %", "In the band, %"], rows)


def published_table(studies: Sequence[LivingSet]) -> str:
    rows = []
    for method in METHODS:
        skills = [method_skill(study, method) for study in studies]
        if method != "fused" and any(skills):
            cells = [f"{each.rmsne_pct:.1f} ({each.direction_pct:.0f})" if each else "–" for each in skills]
            rows.append([f"`{method}`", *cells])
    return table(["RMSNE, % (direction, %)", *(study.title for study in studies)], rows)


def modelflow_table(data: Path) -> str:
    adults = resting_modelflow(data).dropna(subset=["modelflow_l_min", "co_l_min"])

    def row(title: str, group: pd.DataFrame) -> list[object]:
        low, median, high = (group["modelflow_l_min"] / group["co_l_min"]).quantile([0.25, 0.5, 0.75])
        medians = (f"{group[name].median():.2f}" for name in ("co_l_min", "modelflow_l_min"))
        return [title, len(group), *medians, f"{median:.2f} ({low:.2f} to {high:.2f})"]

    return table(
        ["Age, years", "Adults", "Doppler, L/min", "`modelflow`, L/min", "Ratio (quartiles)"],
        [
            row(title, adults[adults["age_years"].between(*ages, "left")])
            for title, ages in AGE_GROUPS.items()
        ],
    )
