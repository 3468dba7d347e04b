"""A span of one channel, in its standard unit, with few enough points to draw and every spike kept."""

from collections.abc import Callable
from dataclasses import astuple, dataclass

import numpy as np

from coweb.display.charts.thinning import within
from coweb.records.recordings import models
from coweb.records.recordings.samples import ENVELOPE_STEP, open_channel, open_envelope
from estimation.arrays import BoolArray, FloatArray, IntArray, Samples
from estimation.channel import Scale
from estimation.units import standard_scale

MOST_SAMPLES_READ = 300_000
_FILTER_MARGIN_S = 2.0

Filter = Callable[[FloatArray, float], FloatArray]  # takes a run of values and their rate


@dataclass(frozen=True, eq=False)
class Curve:
    time_s: FloatArray
    values: FloatArray  # NaN where the line breaks

    def times(self, factor: float | FloatArray) -> "Curve":
        return Curve(self.time_s, factor * self.values)

    def at(self, time_s: FloatArray) -> FloatArray:
        if not len(self.time_s):
            return np.full(len(time_s), np.nan)
        return np.interp(time_s, self.time_s, self.values, left=np.nan, right=np.nan)

    def thinned(self, start_s: float, end_s: float, bins: int) -> "Curve":
        if len(self.time_s) <= 3 * bins:  # as many as a thinned curve can have, with its breaks
            return self
        edges_s = np.linspace(start_s, end_s, bins + 1)
        edges = np.searchsorted(self.time_s, edges_s)
        low, high = (_reduced(keep, self.values, edges[:-1], edges[1:]) for keep in (np.fmin, np.fmax))
        has_gap = np.isnan(_reduced(np.maximum, self.values, edges[:-1], edges[1:]))
        return _zigzag(edges_s, low, high, has_gap)


class Signal:
    """A stored waveform. Whatever the span, it reads only a bounded number of samples."""

    def __init__(self, row: models.Channel, as_recorded: bool = False) -> None:
        """`as_recorded` leaves it in the file's unit, which suits a channel of any role."""
        self.row, self.channel = row, open_channel(row)
        self._scale = Scale() if as_recorded else standard_scale(self.channel)
        self._segments = np.array([astuple(segment) for segment in self.channel.segments], dtype=float)

    @property
    def extent_s(self) -> tuple[float, float]:
        return self.channel.segments[0].start_s, self.channel.end_s

    def can_read(self, start_s: float, end_s: float) -> bool:
        first, stop = self._places(np.array([start_s, end_s]))
        return bool(stop - first <= MOST_SAMPLES_READ)

    def drawn(self, start_s: float, end_s: float, bins: int) -> Curve:
        if self.can_read(start_s, end_s):
            return self.read(start_s, end_s).thinned(start_s, end_s, bins)
        return self.outline(start_s, end_s, bins)

    def read(self, start_s: float, end_s: float, through: Filter | None = None) -> Curve:
        """Every sample of a short span, and one beyond each end. No filter crosses a gap."""
        times, values = [np.empty(0)], [np.empty(0)]
        starts_s = self._segments[:, 0]
        first, stop = np.searchsorted(starts_s, [start_s, end_s], side="right")
        for segment in self.channel.segments[max(first - 1, 0) : stop]:
            margin_s = _FILTER_MARGIN_S if through else 0.0
            bounds = (np.array([start_s - margin_s, end_s + margin_s]) - segment.start_s) * segment.rate_hz
            low, high = np.clip(np.floor(bounds) + np.array([0, 2]), 0, segment.count).astype(int)
            if high > low:
                run = self._standard(self.channel.samples[segment.first + low : segment.first + high])
                time_s = segment.start_s + np.arange(low, high) / segment.rate_hz
                near = (time_s >= start_s - 1 / segment.rate_hz) & (time_s <= end_s + 1 / segment.rate_hz)
                run = through(run, segment.rate_hz) if through else run
                times += [time_s[near], time_s[near][-1:] + 0.5 / segment.rate_hz]
                values += [run[near], np.full(min(near.sum(), 1), np.nan)]
        return Curve(np.concatenate(times), np.concatenate(values))

    def outline(self, start_s: float, end_s: float, bins: int) -> Curve:
        """The least and greatest of each bin: from the envelope, and from the samples at the bin's ends."""
        edges_s = np.linspace(start_s, end_s, bins + 1)
        edges, samples = self._places(edges_s), self.channel.samples
        cells = edges // ENVELOPE_STEP
        places = cells[:, None] * ENVELOPE_STEP + np.arange(ENVELOPE_STEP)
        at_edges = np.asarray(samples[np.minimum(places, len(samples) - 1)])
        places, at_edges = (np.hstack([each[:-1], each[1:]]) for each in (places, at_edges))
        ends = np.where((places >= edges[:-1, None]) & (places < edges[1:, None]), at_edges, np.nan)
        envelope = open_envelope(self.row)[cells[0] : cells[-1]]
        firsts, stops = cells[:-1] + 1 - cells[0], cells[1:] - cells[0]
        low, high = (
            self._standard(keep(keep.reduce(ends, axis=1), _reduced(keep, envelope[:, side], firsts, stops)))
            for side, keep in enumerate((np.fmin, np.fmax))
        )
        has_gap = np.diff(np.searchsorted(self._segments[1:, 0], edges_s)) > 0
        return _zigzag(edges_s, low, high, has_gap)

    def _places(self, time_s: FloatArray) -> IntArray:
        """The index of the first sample at or after each time."""
        rows = np.maximum(np.searchsorted(self._segments[:, 0], time_s, side="right") - 1, 0)
        start_s, first, count, rate_hz = self._segments[rows].T
        return (first + np.clip(np.ceil((time_s - start_s) * rate_hz), 0, count)).astype(np.int64)

    def _standard(self, samples: Samples) -> FloatArray:
        return self._scale.gain * np.asarray(samples, dtype=float) + self._scale.offset


def readings_between(row: models.Channel, start_s: float, end_s: float) -> Curve:
    """Of a channel of readings at uneven times, in the file's unit, with one beyond each end."""
    channel = open_channel(row)
    assert channel.times_s is not None
    rows = within(channel.times_s, start_s, end_s)
    return Curve(channel.times_s[rows], np.asarray(channel.samples[rows], dtype=float))


def _reduced(keep: np.ufunc, values: Samples, firsts: IntArray, stops: IntArray) -> FloatArray:
    """`keep` over each run of values from a first up to its stop; NaN for an empty run."""
    bounds = np.minimum(np.column_stack([firsts, stops]).ravel(), len(values))
    return np.where(stops > firsts, keep.reduceat(np.append(values, np.nan), bounds)[::2], np.nan)


def _zigzag(edges_s: FloatArray, low: FloatArray, high: FloatArray, has_gap: BoolArray) -> Curve:
    """Two points for each bin, the high one first on a falling slope so that the slope stays smooth."""
    falls = np.gradient(low + high) < 0
    values = np.column_stack([np.where(falls, high, low), np.where(falls, low, high)]).ravel()
    time_s = (edges_s[:-1, None] + (edges_s[1] - edges_s[0]) * np.array([0.25, 0.75])).ravel()
    breaks = np.flatnonzero(has_gap & np.isfinite(low))
    return Curve(
        np.insert(time_s, 2 * breaks + 2, edges_s[breaks + 1]), np.insert(values, 2 * breaks + 2, np.nan)
    )
