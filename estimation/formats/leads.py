"""Whether a channel is an ECG lead, by its name or by its shape."""

import re

import numpy as np

from estimation.arrays import FloatArray
from estimation.channel import Channel
from estimation.formats.pulse_shape import BEATS_PER_MIN, windows_of
from estimation.formats.vocabulary import Meaning
from estimation.units import spelling

SLOWEST_HZ, ENOUGH_HZ = 60.0, 500.0
_LEAD_UNITS = {"mv", "uv"}
_UNITS = _LEAD_UNITS | {"", "v", "volt", "volts", "counts", "adu", "au", "a.u.", "nu", "uncalibrated"}
_LEAD = re.compile(r"(?i)lead[ _]?[1-3]|(lead[ _]?|ml|d)?(i{1,3}|av[rlf]|v[1-9]?r?|mcl[1-6]?)")
# The names that programs give by default, such as “Column 2” or “CH4 Input”.
_UNTITLED = re.compile(r"(?i)(column|col|channel|chan|ch|data|signal|analog|input|ai|[\W_\d])*")


def is_named_ecg(channel: Channel, said: set[Meaning]) -> bool:
    """Whether its name is an ECG's, and not that of a rate or a breathing signal worked out from one."""
    if not _could_be_ecg(channel) or said & {Meaning.UNRELATED, Meaning.HEART_RATE}:
        return False
    is_lead = _LEAD.fullmatch(channel.name.rsplit("/", 1)[-1].strip()) is not None
    # A bare I or V could be anything, unless it is in the unit of a lead.
    return Meaning.ECG in said or (is_lead and spelling(channel.unit) in _LEAD_UNITS)


def looks_like_ecg(channel: Channel) -> bool:
    """Whether it is an untitled voltage with brief, steep deflections that come at a heart's pace."""
    if not (_could_be_ecg(channel) and _UNTITLED.fullmatch(channel.name[:200])):
        return False
    votes = [_has_complexes(values, rate_hz) for values, rate_hz in windows_of(channel, ENOUGH_HZ)]
    return sum(votes) > 0.5 * len(votes)


def _could_be_ecg(channel: Channel) -> bool:
    return spelling(channel.unit) in _UNITS and (channel.rate_hz or 0) >= SLOWEST_HZ


def _has_complexes(values: FloatArray, rate_hz: float) -> bool:
    slope = np.abs(values[2:] - values[:-2])
    steep = np.flatnonzero(slope > 0.5 * np.percentile(slope, 99.7))
    # A marker or a stimulus is a square pulse, with next to no values between its two levels.
    if len(steep) < 6 or len(steep) > 0.15 * len(slope) or len(np.unique(values)) < 5:
        return False
    waits = np.diff(steep)
    intervals_s = waits[waits > 0.3 * np.sort(waits)[-3]] / rate_hz
    usual_s = float(np.median(intervals_s))
    is_heart_rate = BEATS_PER_MIN[0] <= 60 / usual_s <= BEATS_PER_MIN[1]
    is_even = np.mean(np.abs(intervals_s / usual_s - 1) < 0.2) > 0.7
    # The upstroke of a pulse is brief and steep too, but a pulse does not return to its baseline at once.
    height = np.abs(values - np.median(values))
    return bool(is_heart_rate and is_even and np.mean(height > 0.6 * np.percentile(height, 99.7)) < 0.1)
