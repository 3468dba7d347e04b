"""A pulse that shrinks while mean pressure and heart rate hold, as when a clot or a bubble damps the line.

A heart that ejects that much less does not leave both as they were, so shock is not taken for it.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from estimation.arrays import BoolArray, FloatArray
from estimation.beats.beats import Beats
from estimation.beats.neighbours import usual

GROUP_BEATS, STEADY_GROUPS = 8, 5
LONGEST_ONSET_S = 900.0  # a slower loss of pulse cannot be told from a change in the subject
SHORTEST_S = 25.0  # longer than a Valsalva strain, and than the reflexes take to answer a real loss
# Shares of the pulse beside the stretch.
SHRUNKEN, SUSPECT, CERTAIN = 0.75, 0.5, 1 / 3
# The greatest ratios, of mean pressure and of period, that count as holding.
SAME_MEAN, SAME_PERIOD, STILL_SAME_MEAN = 1.12, 1.15, 1.25


@dataclass(frozen=True)
class Damping:
    start_s: float
    end_s: float
    pulse_share: float  # of the undamped pulse beside it, at the least
    flagged: bool  # otherwise its beats stay usable, with a warning


def find_damping(beats: Beats) -> tuple[list[Damping], BoolArray]:
    """The damped stretches of arterial beats, and the beats to flag."""
    is_flagged = np.zeros(len(beats), dtype=bool)
    rows = np.flatnonzero(beats.usable)
    groups = rows[: len(rows) // GROUP_BEATS * GROUP_BEATS].reshape(-1, GROUP_BEATS)
    pulse_mmhg = beats.sap_mmhg - beats.dap_mmhg
    pulse, mean, period = (
        usual(values[groups].mean(axis=1), STEADY_GROUPS)
        for values in (pulse_mmhg, beats.map_mmhg, beats.period_s)
    )
    time_s = beats.onset_s[groups[:, 0]]
    # Backwards too, for a line that is damped until it is flushed.
    backwards = _undamped_pulse(-time_s[::-1], *(each[::-1].copy() for each in (pulse, mean, period)))
    undamped = np.maximum(_undamped_pulse(time_s, pulse, mean, period), backwards[::-1])

    found = []
    for first, stop in np.flatnonzero(np.diff(undamped > 0, prepend=False, append=False)).reshape(-1, 2):
        share = float((pulse[first:stop] / undamped[first:stop]).min())
        # The change may lie within the group on either side.
        near = slice(groups[max(first - 1, 0), 0], groups[stop, -1] + 1 if stop < len(groups) else len(beats))
        is_small = beats.usable[near] & (pulse_mmhg[near] < SHRUNKEN * undamped[first:stop].max())
        small = near.start + np.flatnonzero(is_small)
        if len(small):
            is_flagged[small] |= share < CERTAIN
            start_s, end_s = beats.onset_s[small[0]], beats.onset_s[small[-1]] + beats.period_s[small[-1]]
            found.append(
                Damping(round(float(start_s), 2), round(float(end_s), 2), round(share, 3), share < CERTAIN)
            )
    return found, is_flagged


def damping_warning(stretches: list[dict[str, float]]) -> str:
    """For `Damping`s as they are kept in the findings."""
    worst, others = min(stretches, key=lambda each: each["pulse_share"]), len(stretches) - 1
    return (
        f"From {worst['start_s']:.0f} to {worst['end_s']:.0f} s the pulse shrinks to "
        f"{worst['pulse_share']:.0%} of its size while mean pressure and heart rate hold"
        + (f", and it does so in {others} more stretch{'es' * (others > 1)}" if others else "")
        + ". That suggests damping in the line, which makes every estimate of flow too low. "
        + (
            "Those beats are flagged; accept them if the change is real."
            if worst["flagged"]
            else "Check the waveform, and exclude the stretch if so."
        )
    )


@njit(cache=True)
def _undamped_pulse(
    time_s: FloatArray, pulse: FloatArray, mean: FloatArray, period: FloatArray
) -> FloatArray:
    """For each damped group, the pulse from which it shrank; zero for the others."""
    undamped = np.zeros(len(pulse))
    largest = pulse.max() if len(pulse) else 0.0
    for group in range(len(pulse)):
        if undamped[group] > 0 or pulse[group] >= SUSPECT * largest:
            continue
        full = _fullest_before(time_s, pulse, mean, period, group)
        if pulse[group] < SUSPECT * pulse[full] and _lasts(time_s, pulse, mean, period, group, full):
            each = group
            while pulse[each - 1] < SHRUNKEN * pulse[full]:
                each -= 1
            while each < len(pulse) and pulse[each] < SHRUNKEN * pulse[full]:
                if each > group and not _alike(mean, each, full, STILL_SAME_MEAN):
                    # Mean pressure has followed the pulse down, so the loss may be real.
                    break
                undamped[each] = pulse[full]
                each += 1
    return undamped


@njit(cache=True)
def _fullest_before(
    time_s: FloatArray, pulse: FloatArray, mean: FloatArray, period: FloatArray, group: int
) -> int:
    """The group with the largest pulse since mean pressure and rate were last other than they are."""
    full = group
    for earlier in range(group - 1, -1, -1):
        if time_s[group] - time_s[earlier] > LONGEST_ONSET_S:
            break
        if not (_alike(mean, earlier, group, SAME_MEAN) and _alike(period, earlier, group, SAME_PERIOD)):
            # If the pulse was falling already, this is only the end of a fall in which they took part.
            was_falling = pulse[earlier] > pulse[full] and full - earlier < STEADY_GROUPS
            return group if was_falling else full
        if pulse[earlier] > pulse[full]:
            full = earlier
    return full


@njit(cache=True)
def _lasts(
    time_s: FloatArray, pulse: FloatArray, mean: FloatArray, period: FloatArray, group: int, full: int
) -> bool:
    """Whether the pulse stays small, and all else as it was, for long enough or until the recording ends."""
    for later in range(group, len(pulse)):
        if time_s[later] - time_s[group] > SHORTEST_S:
            break
        holds = _alike(mean, later, full, SAME_MEAN) and _alike(period, later, full, SAME_PERIOD)
        if not holds or pulse[later] >= SHRUNKEN * pulse[full]:
            return False
    return True


@njit(cache=True)
def _alike(values: FloatArray, one: int, other: int, ratio: float) -> bool:
    return values[one] < ratio * values[other] and values[other] < ratio * values[one]
