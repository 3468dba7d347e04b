"""Pressure waves whose beats are known, because a small Windkessel made them."""

import numpy as np
from scipy.signal import lfilter

from estimation.beats import find_beats
from estimation.channel import Channel, Role
from estimation.settings import Settings

POINTS_A_BEAT = 1000


def steady(hr_bpm=75, count=40):
    """Onsets, the first of them half a beat into the recording."""
    return (0.5 + np.arange(count + 1)) * 60 / hr_bpm


def from_periods(periods_s):
    return np.cumsum([0.4, *periods_s])


def windkessel(onsets_s, rate_hz, *, sizes=1.0, systole=0.35, hump=0.0):
    """A half sine of flow, lasting `systole` of the usual period, from each onset. About 115/75 mmHg."""
    period_s = np.median(np.diff(onsets_s))
    lead_in_s = onsets_s[0] - period_s * np.arange(12, 0, -1)
    time_s = np.arange(lead_in_s[0], onsets_s[-1] + period_s / 2, period_s / POINTS_A_BEAT)
    starts_s = np.concatenate((lead_in_s, onsets_s))
    beat = np.searchsorted(starts_s, time_s, side="right") - 1
    size = np.concatenate((np.ones(12), np.broadcast_to(sizes, len(onsets_s))))[beat]
    phase = (time_s - starts_s[beat]) / (systole * period_s)
    flow = size * np.sin(np.pi * np.minimum(phase, 1)) * np.pi / (2 * systole)
    decay = np.exp(-1 / (2.5 * POINTS_A_BEAT))
    pressure = lfilter([85 * (1 - decay)], [1, -decay], flow) + 6 * flow
    pressure += hump * size * np.exp(-0.5 * ((phase - 1.45) / 0.17) ** 2)
    return np.interp(np.arange(0, time_s[-1], 1 / rate_hz), time_s, pressure)


def beats_of(pressure_mmhg, rate_hz, role=Role.ARTERIAL, **settings):
    return find_beats(
        Channel.waveform("pressure", "mmHg", pressure_mmhg, rate_hz, role), Settings(**settings)
    )


def touching(beats, start_s, end_s):
    """Which beats reach into a span."""
    return (beats.onset_s < end_s) & (beats.onset_s + beats.period_s > start_s)
