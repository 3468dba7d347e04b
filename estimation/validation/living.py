"""The sets of living people, as cases: each is one visit of a subject, whose first state is its baseline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from estimation.analysis import analyse_table
from estimation.validation.cases import Case, icu_thermodilution, repeated_cycle

CAROTID_REPEATS = 60
_READINGS = ("sap_mmhg", "dap_mmhg", "map_mmhg", "hr_bpm", "ejection_s")


@dataclass(frozen=True, eq=False)
class LivingSet:
    """Visits, each under the name of its subject."""

    title: str
    visits: list[Case]
    is_reduced: bool = False  # to readings without ejection time

    def as_table(self) -> "LivingSet":
        """The same states as a monitor without ejection time would give them."""
        visits = [
            Case.of(
                visit.label,
                _readings(visit.states.drop(columns="end_systole_s")),
                pd.Series(visit.true_l_min),
            )
            for visit in self.visits
        ]
        return replace(self, title=f"{self.title}, no ejection time", visits=visits, is_reduced=True)

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The beats and the references of the whole study, as `learn` takes them."""
        names = [{"subject": visit.label, "recording": number} for number, visit in enumerate(self.visits)]
        pairs = list(zip(self.visits, names, strict=True))
        beats = [visit.states.assign(**name) for visit, name in pairs]
        references = [visit.references().assign(**name) for visit, name in pairs]
        return pd.concat(beats, ignore_index=True), pd.concat(references, ignore_index=True)


def living_sets(data: Path) -> list[LivingSet]:
    lower_body, doses = suction(data), drugs(data)
    return [lower_body, lower_body.as_table(), doses, doses.as_table(), shock(data), intensive_care(data)]


def suction(data: Path) -> LivingSet:
    rows = pd.read_csv(data / "living" / "lbnp.csv")
    return LivingSet("Suction", list(_visits(rows, _readings(rows), ["subject", "posture"])))


def drugs(data: Path) -> LivingSet:
    # One of the drugs is called NA. Sex is not given, and only Modelflow needs it.
    rows = pd.read_csv(data / "living" / "drugs.csv", keep_default_na=False).assign(sex="male")
    return LivingSet(
        "Drugs", list(_visits(rows, _carotid(data / "living" / "drugs.npz", rows), ["subject", "drug"]))
    )


def shock(data: Path) -> LivingSet:
    rows = pd.read_csv(data / "living" / "shock.csv")
    return LivingSet("Shock", list(_visits(rows, _readings(rows), ["subject"])))


def intensive_care(data: Path) -> LivingSet:
    return LivingSet("ICU", list(icu_thermodilution(data)))


def resting_modelflow(data: Path) -> pd.DataFrame:
    """For each resting adult: age_years, Doppler's co_l_min, and the uncalibrated modelflow_l_min."""
    rows = pd.read_csv(data / "living" / "rest.csv")
    return rows.assign(modelflow_l_min=_carotid(data / "living" / "rest.npz", rows)["modelflow_raw"])


def _readings(rows: pd.DataFrame) -> pd.DataFrame:
    beats = analyse_table(rows[[name for name in _READINGS if name in rows]])
    return beats.select_dtypes("float").where(beats["usable"], axis=0)


def _carotid(path: Path, rows: pd.DataFrame) -> pd.DataFrame:
    with np.load(path) as waves:
        cycles = waves["p_carotid"]
    return pd.DataFrame(
        repeated_cycle(cycle, row.rate_hz, CAROTID_REPEATS, row.age_years, row.sex, None)
        for cycle, row in zip(cycles, rows.itertuples(), strict=True)
    )


def _visits(rows: pd.DataFrame, means: pd.DataFrame, keys: list[str]) -> Iterator[Case]:
    usable = rows[means["fused_raw"].notna() & rows["co_l_min"].notna()]
    for (subject, *_), visit in usable.groupby(keys):
        if len(visit) > 1:
            yield Case.of(str(subject), means.loc[visit.index], visit["co_l_min"])
