"""The times of beats and cuff readings, which are uneven and not always in order."""

import numpy as np

from estimation.arrays import FloatArray
from estimation.formats.text.sampling import went_back


def continued(times_s: FloatArray, warnings: list[str]) -> FloatArray:
    """Times that start again, as at a second visit, are made to follow on."""
    steps_s = np.diff(times_s)
    back = np.flatnonzero(steps_s < 0)
    if not len(back) or len(back) > len(steps_s) / 4 or not (steps_s > 0).any():
        return times_s
    step_s = float(np.median(steps_s[steps_s > 0]))
    restarts = back[(times_s[back + 1] < times_s[0] + step_s) & (steps_s[back] < -2 * step_s)]
    shifts_s = np.zeros(len(times_s))
    shifts_s[restarts + 1] = step_s - steps_s[restarts]
    if len(restarts):
        warnings.append(went_back(len(restarts)))
    if len(restarts) < len(back):
        warnings.append("Some rows were out of order and have been sorted by time.")
    return times_s + np.cumsum(shifts_s)
