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


def electrocardiogram(qrs_s, duration_s, rate_hz=500, *, scale=1.0, t_wave=0.3):
    """Bell-shaped P, Q, R, S and T waves in mV, on a wandering baseline. `scale` shrinks their times."""
    time_s = np.arange(0, duration_s, 1 / rate_hz)
    ecg_mv = 0.3 * np.sin(1.3 * time_s) + np.random.default_rng(1).normal(0, 0.01, len(time_s))
    waves = [
        (-0.16, 0.025, 0.12),
        (-0.025, 0.008, -0.1),
        (0, 0.01, 1),
        (0.028, 0.01, -0.25),
        (0.27, 0.05, t_wave),
    ]
    for each_s in qrs_s:
        near = slice(*np.searchsorted(time_s, (each_s - 0.3 * scale, each_s + 0.5 * scale)))
        for at_s, width_s, height_mv in waves:
            ecg_mv[near] += height_mv * np.exp(
                -0.5 * (((time_s[near] - each_s) / scale - at_s) / width_s) ** 2
            )
    return Channel.waveform("ECG", "mV", ecg_mv, rate_hz, Role.ECG)


def beats_of(pressure_mmhg, rate_hz, role=Role.ARTERIAL, ecg=(), **settings):
    return find_beats(
        Channel.waveform("pressure", "mmHg", pressure_mmhg, rate_hz, role), Settings(**settings), ecg=ecg
    )


def touching(beats, start_s, end_s):
    """Which beats reach into a span."""
    return (beats.onset_s < end_s) & (beats.onset_s + beats.period_s > start_s)
