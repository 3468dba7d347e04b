"""A series is a set of conditions that are compared: the periods and whole recordings, or a drug's doses."""

from dataclasses import dataclass

import pandas as pd

from coweb.results.responses.options import NONE
from coweb.results.responses.results import Responses
from coweb.results.responses.visits import drugs_under

NO_DRUG = "No drug"


@dataclass(frozen=True, eq=False)
class Series:
    key: str  # a value of the option `drug`
    rows: pd.DataFrame  # of `Responses.means`; a step's condition is its dose
    conditions: list[str]
    control: str
    is_within_subjects: bool  # whether any subject has more than one of the conditions
    drug: str = ""
    dose_unit: str = ""

    @property
    def has_trend(self) -> bool:
        return bool(self.drug) and len(self.conditions) > 2

    def of(self, quantity: str) -> pd.DataFrame:
        return self.rows[self.rows["quantity"] == quantity]


def series_in(responses: Responses) -> dict[str, Series]:
    return responses.keep("series", lambda: {each.key: each for each in _all(responses)})


def chosen_series(responses: Responses) -> Series:
    """That of the option `drug`, unless only recordings at another site have it."""
    found = series_in(responses)
    return found.get(responses.options.drug) or next(iter(found.values()))


def _all(responses: Responses) -> list[Series]:
    found = [_of_periods(responses)] if responses.conditions else []
    steps = responses.steps
    drugs, units = steps["drug"].str.casefold(), steps["dose_unit"].str.casefold()
    for key, (drug, unit) in drugs_under(responses.scope.recordings, responses.options.visit).items():
        if len(rows := steps[(drugs == drug) & (units == unit)]):
            found.append(_of_drug(key, rows))
    return found


def _of_periods(responses: Responses) -> Series:
    rows, names = responses.periods, responses.conditions
    is_within = bool(rows.groupby("subject")["place"].nunique().max() > 1)
    baselines = rows["condition"][rows["is_baseline"]].value_counts()
    # Where subjects start from different conditions, the commonest serves as the control.
    weights = baselines if is_within else baselines.clip(upper=1)
    return Series(NONE, rows, names, max(names, key=lambda name: weights.get(name, 0)), is_within)


def _of_drug(key: str, rows: pd.DataFrame) -> Series:
    drug, unit = rows["drug"].iloc[0], rows["dose_unit"].iloc[0]
    names = {dose: f"{dose:g} {unit}".strip() if dose else NO_DRUG for dose in sorted(set(rows["dose"]))}
    rows = rows.assign(condition=rows["dose"].map(names))
    return Series(key, rows, list(dict.fromkeys(names.values())), NO_DRUG, True, drug, unit)
