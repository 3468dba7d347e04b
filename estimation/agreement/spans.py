"""Stretches of a beats table over which an estimate and its reference are averaged into one pair."""

import numpy as np
import pandas as pd

from estimation.agreement.columns import require_columns
from estimation.arrays import IntArray
from estimation.errors import InputError

BEAT_COLUMNS = ("onset_s", "period_s", "usable")
MISSED_BEAT = 1.5  # a wait of this many periods until the next row means that beats are missing


def timed_sections(beats: pd.DataFrame, *, length_s: float = 60, every_s: float = 1800) -> pd.DataFrame:
    """`start_s` and `end_s` of one minute in every half hour (Smith et al. 2020).

    The clock starts at the first usable beat. A section of bad beats is kept, so that it counts as
    unanswered; one that holds no beat at all is not.
    """
    if not 0 < length_s <= every_s < np.inf:
        raise InputError("A section must last more than 0 s, and no longer than the time between sections.")
    beats = _in_time_order(beats)
    onset_s = beats.onset_s[beats.usable.cummax()].to_numpy()
    first_s = onset_s[0] if len(onset_s) else 0.0
    section, into_s = np.divmod(onset_s - first_s, every_s)
    start_s = first_s + every_s * np.unique(section[into_s < length_s])
    return pd.DataFrame({"start_s": start_s, "end_s": start_s + length_s})


def clean_runs(
    beats: pd.DataFrame, periods: pd.DataFrame, *, fewest: int = 10, most: int = 15
) -> pd.DataFrame:
    """`periods`, each narrowed to 10 to 15 usable beats in a row (Valsecchi et al. 2007).

    Of the longest runs the latest is taken, when the circulation has had most time to settle. `beats` is
    added to the columns. A period with no such run is left out; the others keep their index.
    """
    if not 1 <= fewest <= most:
        raise InputError("A run needs at least one beat, and its fewest beats cannot exceed its most.")
    require_columns(periods, "periods", ("start_s", "end_s"))
    beats = _in_time_order(beats)
    onset_s, streak = beats.onset_s.to_numpy(), _streaks(beats)
    end_s = np.fmin(beats.onset_s + beats.period_s, beats.onset_s.shift(-1)).to_numpy()
    starts = np.searchsorted(onset_s, periods.start_s)
    stops = np.searchsorted(end_s, periods.end_s, side="right")
    last, length = np.zeros((2, len(periods)), dtype=int)
    for period, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        lengths = np.minimum(streak[start:stop], np.arange(1, stop - start + 1)).clip(max=most)
        if len(lengths):
            last[period], length[period] = stop - 1 - lengths[::-1].argmax(), lengths.max()
    found = length >= fewest
    last, length = last[found], length[found]
    return periods[found].assign(start_s=onset_s[last - length + 1], end_s=end_s[last], beats=length)


def _in_time_order(beats: pd.DataFrame) -> pd.DataFrame:
    require_columns(beats, "beats", BEAT_COLUMNS)
    timed = beats[list(BEAT_COLUMNS)].dropna(subset="onset_s").astype({"usable": bool})
    return timed.sort_values("onset_s", kind="stable")


def _streaks(beats: pd.DataFrame) -> IntArray:
    """How many usable beats in a row end with each beat."""
    usable, position = beats.usable.to_numpy(), np.arange(len(beats))
    follows = (beats.onset_s.diff() < MISSED_BEAT * beats.period_s.shift()).to_numpy()
    opens_run = ~(follows & np.roll(usable, 1))
    return usable * (position - np.maximum.accumulate(position * opens_run) + 1)
