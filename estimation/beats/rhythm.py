"""Judging the intervals between beats."""

import numpy as np

from estimation.arrays import BoolArray, FloatArray
from estimation.beats.beats import Beats
from estimation.beats.flags import Flag
from estimation.beats.neighbours import follows, precedes, usual
from estimation.species import SPECIES, Species

PREMATURITY = 0.2
PAUSE = 0.6
# In an irregular rhythm a beat must stand out from the usual change between beats by this factor.
IRREGULARITY_MARGIN = 4.0


def extrasystoles(
    period_s: FloatArray, usual_period_s: FloatArray, sound: BoolArray
) -> dict[Flag, BoolArray]:
    """Early beats in an otherwise steady rhythm, and their neighbours, among the `sound` beats.

    In atrial fibrillation no beat is early, since none was due.
    """
    ratio = period_s / usual_period_s
    change = np.diff(ratio, prepend=1.0)
    margin = IRREGULARITY_MARGIN * usual(np.abs(change), 31, sound)
    # Breathing shortens the period over several beats, and an extrasystole does so at once.
    is_sudden = change < -0.75 * PREMATURITY
    is_short = sound & (ratio < 1 - np.maximum(PREMATURITY, margin))
    cut_short = is_short & is_sudden
    cut_short |= is_short & follows(cut_short)
    # An extrasystole too weak to open the valve shows only as a pause.
    early = sound & (follows(cut_short) | (ratio > 1 + np.maximum(PAUSE, margin)))
    return {
        Flag.CUT_SHORT: cut_short & ~early & (precedes(early) | ~precedes(sound)),
        Flag.EXTRASYSTOLE: early,
        Flag.AFTER_EXTRASYSTOLE: sound & follows(early) & ~early,
    }


def rate_warning(beats: Beats, species: Species) -> str | None:
    """Say so when the heart rate does not fit the species, which suggests a wrong species or clock."""
    if not beats.usable.any():
        return None
    hr_bpm = float(np.median(beats.hr_bpm[beats.usable]))
    if _fits(hr_bpm, species):
        return None
    others = [other.name for other in SPECIES.values() if _fits(hr_bpm, other)]
    return (
        f"The heart rate found, {hr_bpm:.0f} a minute, does not fit the species {species.name} "
        f"({species.min_hr_bpm:.0f} to {species.max_hr_bpm:.0f}). "
        + (f"It would fit: {', '.join(others)}. " if others else "")
        + "Check the species and the sampling rate."
    )


def _fits(hr_bpm: float, species: Species) -> bool:
    return species.min_hr_bpm <= round(hr_bpm) <= species.max_hr_bpm
