"""What the order in time of pooled pairs shows. In their table, `part` numbers the recordings."""

from dataclasses import replace

import pandas as pd

from estimation.agreement.trends import POLAR_ZONE_PCT, QUADRANT_ZONE_PCT, Trending, trending
from estimation.calibration.references import SAME_TIME_S

_LONGEST_BEAT_S = 3.0


def pooled_trending(
    pairs: pd.DataFrame, unit: str | None, zone: float | None = None, polar_zone: float | None = None
) -> Trending:
    """The trending of changes between successive pairs: absolute in `unit`, or without one in percent.

    Absolute exclusion zones default to the usual percentages of the mean reference, to two digits.
    """
    scale = float(pairs["reference"].mean()) / 100 if unit else 1
    zone, polar_zone = (
        float(f"{default_pct * scale:.2g}") if asked is None else asked
        for asked, default_pct in ((zone, QUADRANT_ZONE_PCT), (polar_zone, POLAR_ZONE_PCT))
    )
    found = trending(
        pairs["estimate"],
        pairs["reference"],
        pairs["subject"],
        recordings=pairs["part"],
        time_s=pairs["start_s"],
        percent=not unit,
        zone=zone,
        polar_zone=polar_zone,
    )
    if not unit:
        return found
    quadrant, polar = found.four_quadrant, found.polar
    return replace(
        found,
        four_quadrant=replace(quadrant, rule=f"{quadrant.rule} {unit}"),
        polar=replace(polar, rule=f"{polar.rule} {unit}"),
    )


def are_single_beats(pairs: pd.DataFrame) -> bool:
    """Whether the pairs follow one another as beats do, rather than as a cuff's readings."""
    return bool(pairs.groupby("part")["start_s"].diff().median() < _LONGEST_BEAT_S)


def have_overlaps(pairs: pd.DataFrame) -> bool:
    """Whether any pair shares time with the one before it in its recording."""
    return bool((pairs["start_s"] < pairs.groupby("part")["end_s"].shift() - SAME_TIME_S).any())
