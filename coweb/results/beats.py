"""An analysis's beats with their estimates: the table that `coweb estimate --out` writes."""

import math
from collections.abc import Sequence

import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.results.estimates import full_table
from estimation.errors import InputError


def beats_table(
    analysis: Analysis,
    *,
    start_s: float | None = None,
    end_s: float | None = None,
    columns: Sequence[str] | None = None,
) -> pd.DataFrame:
    """The beats whose onset is at or after `start_s` and before `end_s`. By default, all of everything."""
    start_s, end_s = -math.inf if start_s is None else start_s, math.inf if end_s is None else end_s
    if not start_s < end_s:
        raise InputError("The range of time is empty. Give an end that is after the start, both in seconds.")
    beats = full_table(analysis)
    if unknown := [name for name in columns or () if name not in beats]:
        raise InputError(f"The beats have no column “{unknown[0]}”. They have: {', '.join(beats.columns)}.")
    within = beats["onset_s"].between(start_s, end_s, inclusive="left")
    return beats.loc[within, list(dict.fromkeys(columns or beats.columns))]
