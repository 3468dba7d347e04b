"""A first look at a few stretches of a channel, which sets the scales for all that follows."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from estimation.arrays import FloatArray
from estimation.channel import Channel
from estimation.species import Species

PROBES = 24
PROBE_S = 10.0  # three beats at the slowest rate
SHORTEST_PERIOD_S = 60 / 900
LONGEST_PERIOD_S = 60 / 18
PULSE_BAND_HZ = 20.0
SLOWEST_SOURCE_HZ = 40.0
# Down to this period a beat shortens mostly in diastole; below it, all of its events shrink.
FULL_SCALE_PERIOD_S = 0.6


@dataclass(frozen=True)
class Survey:
    period_s: float  # of the pulse, roughly; the species' usual one when no rhythm shows
    repeats: int  # how often each value is repeated, as when a slow device is exported at a fast rate
    resolution_mmhg: float  # the smallest step between samples

    @property
    def time_scale(self) -> float:
        """How long the events of a beat last, relative to those of a human at rest."""
        return min(1.0, self.period_s / FULL_SCALE_PERIOD_S)


def survey_channel(channel: Channel, gain: float, species: Species) -> Survey:
    """The time scale comes from the signal, so that a wrong species cannot halve or double the rate."""
    probes = [(gain * probe, rate_hz) for probe, rate_hz in _probes(channel)]
    periods_s = [period_s for probe in probes if (period_s := _pulse_period_s(*probe))]
    if len(periods_s) < len(probes) / 4:
        # A rhythm that is both rare and foreign to the species is more likely a test signal.
        periods_s = [each for each in periods_s if species.min_hr_bpm <= 60 / each <= species.max_hr_bpm]
    steps = [np.abs(np.diff(probe)) for probe, _ in probes]
    smallest = [step[step > 0].min() for step in steps if step.any()]
    return Survey(
        period_s=float(np.median(periods_s)) if periods_s else 60 / species.usual_hr_bpm,
        repeats=_repeats(steps, channel.rate_hz or 0.0),
        resolution_mmhg=float(np.median(smallest)) if smallest else 0.0,
    )


def _probes(channel: Channel) -> list[tuple[FloatArray, float]]:
    """Evenly spread stretches, without their missing samples, each with its rate."""
    firsts = [segment.first for segment in channel.segments]
    count = int(np.clip(len(channel.samples) / (PROBE_S * (channel.rate_hz or 1.0)), 1, PROBES))
    probes = []
    for place in np.arange(count) * len(channel.samples) // count:
        segment = channel.segments[max(0, int(np.searchsorted(firsts, place, side="right")) - 1)]
        stop = min(place + round(PROBE_S * segment.rate_hz), segment.first + segment.count)
        probe = np.asarray(channel.samples[place:stop], dtype=np.float64)
        probe = probe[np.isfinite(probe)]
        if len(probe) > segment.rate_hz / 2:
            probes.append((probe, segment.rate_hz))
    return probes


def _pulse_period_s(pressure_mmhg: FloatArray, rate_hz: float) -> float | None:
    """The first lag at which the pulse repeats nearly as well as at any; None without a rhythm."""
    size = fft.next_fast_len(2 * len(pressure_mmhg), real=True)
    hz = fft.rfftfreq(size, 1 / rate_hz)
    hz = hz[hz < PULSE_BAND_HZ]
    power = np.abs(fft.rfft(pressure_mmhg - pressure_mmhg.mean(), size)[: len(hz)]) ** 2
    if 2 * power.sum() / (size * len(pressure_mmhg)) < 0.5**2:
        return None
    lags = 16 * len(hz)
    lag_s = np.arange(lags) * size / (rate_hz * lags)
    # Breathing and drift are played down, since they can be larger than the pulse.
    likeness = fft.irfft(power * hz**2 / (hz**2 + 2.0**2), lags)
    is_peak = (likeness > np.roll(likeness, 1)) & (likeness >= np.roll(likeness, -1))
    longest_s = min(LONGEST_PERIOD_S, len(pressure_mmhg) / rate_hz / 2)
    peaks = np.flatnonzero(is_peak & (lag_s >= SHORTEST_PERIOD_S) & (lag_s <= longest_s))
    if not len(peaks) or likeness[peaks].max() < 0.3 * likeness[0]:
        return None
    return float(lag_s[peaks[np.argmax(likeness[peaks] > 0.75 * likeness[peaks].max())]])


def _repeats(steps: list[FloatArray], rate_hz: float) -> int:
    """The number of samples that divides every wait between one change of value and the next."""
    waits = np.concatenate([np.diff(np.flatnonzero(step)) for step in steps] or [np.empty(0, np.int64)])
    if len(waits) < 50:
        return 1
    shortest = int(np.percentile(waits, 5, method="lower"))
    is_regular = np.mean(waits % shortest == 0) > 0.98
    return shortest if is_regular and rate_hz / shortest >= SLOWEST_SOURCE_HZ else 1
