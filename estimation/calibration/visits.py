"""A study's beats and references as visits: the states of one recording, each with its measured flow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray
from estimation.calibration.columns import raw_estimate
from estimation.calibration.evidence import Blocks, independent_references, reference_states, stated_variance
from estimation.calibration.pairs import Pairs
from estimation.calibration.references import tidy_references
from estimation.calibration.regression import SlopePrior, regress
from estimation.errors import InputError
from estimation.methods.features import EJECTION, SLOPE_SD

LEAST_STATES = 2  # one reference only sets a level


@dataclass(frozen=True, eq=False)
class Visit:
    """The states of one recording in order of time. A stream of references gives one each half minute."""

    subject: str
    logs: FloatArray  # state × feature, NaN where it is missing
    log_flow: FloatArray
    variance: FloatArray  # of `log_flow`, as its technique states

    def __len__(self) -> int:
        return len(self.log_flow)

    def with_ejection(self) -> "Visit":
        """Only the states that have an ejection time."""
        has = np.isfinite(self.logs[:, EJECTION])
        return Visit(self.subject, self.logs[has], self.log_flow[has], self.variance[has])

    def without_ejection(self) -> "Visit":
        return replace(self, logs=np.where(np.arange(len(SLOPE_SD)) == EJECTION, np.nan, self.logs))

    def centred(self) -> FloatArray:
        """The log features about their weighted means, with zero for a missing one."""
        weights = np.isfinite(self.logs) / self.variance[:, None]
        means = (np.nan_to_num(self.logs) * weights).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-12)
        return np.nan_to_num(self.logs - means)

    def sample_size(self, prior: SlopePrior) -> float:
        """How many independent references the states amount to, going by the residuals of its own line."""
        x = self.centred()
        fit = regress(x, self.log_flow, self.variance, prior, len(self))
        return independent_references(fit.residuals(x, self.log_flow))


def study_visits(beats: pd.DataFrame, references: pd.DataFrame) -> Iterator[Visit]:
    """Each recording that has usable beats at two or more of its references for calibration."""
    references = pd.DataFrame(references)
    keys = _keys(beats, references)
    raw_estimate(beats.iloc[:0], "fused")  # refuses a table without it
    tidy = tidy_references(references)
    offered = (tidy["use"] == "calibration").to_numpy()
    beat_rows, reference_rows = _rows(beats, keys), _rows(references, keys)
    if len(references) and not beat_rows.keys() & reference_rows.keys():
        raise InputError(
            f"No reference belongs to a {' and '.join(keys)} of the beats. Name them alike in both tables."
        )
    for key in sorted(beat_rows.keys() & reference_rows.keys()):
        rows = reference_rows[key][offered[reference_rows[key]]]
        try:
            pairs = Pairs.of(beats.iloc[beat_rows[key]], tidy.iloc[rows], "fused")
        except InputError:
            continue
        if len(visit := _visit(key[0], pairs)) >= LEAST_STATES:
            yield visit


def _visit(subject: str, pairs: Pairs) -> Visit:
    blocks = Blocks.of(pairs)
    logs = pd.DataFrame(reference_states(pairs)).groupby(blocks.number).mean().to_numpy()
    variance = blocks.mean(stated_variance(pairs.references["technique"]))
    return Visit(subject, logs, blocks.mean(np.log(pairs.reference_l_min)), variance)


def _keys(beats: pd.DataFrame, references: pd.DataFrame) -> list[str]:
    for name, table in (("beats", beats), ("references", references)):
        if "subject" not in table or table["subject"].isna().any():
            raise InputError(f"The {name} need a column subject, with a name in every row. Add it.")
    if "onset_s" not in beats:
        raise InputError("The beats table has no column onset_s. Use the table that the analysis gave.")
    if "recording" in beats and "recording" in references:
        return ["subject", "recording"]
    for name, table, other in (("beats", beats, "references"), ("references", references, "beats")):
        if "recording" in table and (table.groupby("subject")["recording"].nunique() > 1).any():
            raise InputError(
                f"The {name} have several recordings of one subject, and the {other} do not say which is "
                "theirs. Give both tables the column recording."
            )
    return ["subject"]


def _rows(table: pd.DataFrame, keys: list[str]) -> dict[tuple[str, ...], np.ndarray]:
    """The positions of each visit's rows, under its names as text."""
    groups = table[keys].groupby(keys, dropna=False, observed=True).indices
    return {tuple(map(str, key if isinstance(key, tuple) else (key,))): rows for key, rows in groups.items()}
