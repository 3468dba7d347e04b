"""Windows of beats that stop at every gap."""

import numpy as np

from estimation.arrays import FloatArray, IntArray


def segment_bounds(segment: IntArray) -> tuple[IntArray, IntArray]:
    """For each run of equal `segment`: its first beat, and the beat after its last."""
    changes = np.flatnonzero(np.diff(segment)) + 1
    return np.append(0, changes), np.append(changes, len(segment))


def centred_sum(values: FloatArray, segment: IntArray, window_beats: int) -> FloatArray:
    """The sum over an odd window centred on each beat and cut at its segment's ends. NaN adds nothing."""
    firsts, stops = segment_bounds(segment)
    beat = np.arange(len(values))
    first = np.maximum(beat - window_beats // 2, np.repeat(firsts, stops - firsts))
    stop = np.minimum(beat + window_beats // 2 + 1, np.repeat(stops, stops - firsts))
    running = np.append(0.0, np.nancumsum(values))
    return running[stop] - running[first]
