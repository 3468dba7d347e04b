"""Whether the rhythm is too irregular for a model that takes each beat for a steady state."""

import numpy as np
from scipy.ndimage import median_filter

from estimation.arrays import FloatArray
from estimation.beats.beats import Beats
from estimation.methods.windows import follows_on

_NEIGHBOURS = 21
_IRREGULAR_CHANGE = 0.08  # of the period from one beat to the next, as the median over the neighbours
_NOTABLE_SHARE = 0.1  # of the beats; low, since fibrillation comes in bouts


def irregular_rhythm_warning(beats: Beats, times_s: FloatArray, title: str, remedy: str) -> tuple[str, ...]:
    """A warning, if enough usable beats lie in an irregular rhythm. Flagged extrasystoles do not count.

    `times_s` is the same landmark in each beat.
    """
    follows = follows_on(beats)
    change = np.abs(np.diff(np.log(np.diff(times_s))))[follows[1:-1] & follows[2:]]
    if len(change) < _NEIGHBOURS // 2:
        return ()
    share = np.mean(median_filter(change, _NEIGHBOURS, mode="mirror") > _IRREGULAR_CHANGE)
    if share < _NOTABLE_SHARE:
        return ()
    return (
        f"The rhythm is irregular in {share:.0%} of the usable beats. There the stroke volume of {title} "
        f"follows the pause after each beat, which cannot have caused it. {remedy}",
    )
