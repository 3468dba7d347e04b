"""Building a channel from the blocks, records or packets in which a file stores it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Samples
from estimation.channel import Channel, Segment
from estimation.formats import limits
from estimation.spool import Spool

PIECE_SAMPLES = 1 << 18
LONGEST_DELAY_S = 10.0
UNIX_EPOCH = datetime(1970, 1, 1)
DAMAGED = "The file is damaged or cut short. What could be read was kept."


@dataclass
class _Run:
    start_s: float
    first: int
    count: int
    rate_hz: float


class Track:
    """Takes pieces in any order, each with its time, and joins those that follow on into segments.

    A piece follows on when it starts within `jitter_s`, or half a sample, of the end of the last one.
    """

    def __init__(self, name: str, unit: str, jitter_s: float = 0.0) -> None:
        self.name, self.unit = name, unit
        self._jitter_s = jitter_s
        self._spool = Spool()
        self._runs: list[_Run] = []
        self._last_end_s = 0.0

    @property
    def start_s(self) -> float:
        return min((run.start_s for run in self._runs), default=np.inf)

    def add(self, start_s: float, samples: ArrayLike, rate_hz: float) -> None:
        first = self._spool.count
        with np.errstate(over="ignore", invalid="ignore"):
            piece = np.asarray(samples, dtype=np.float32)
        if not piece.size:
            return
        limits.check_waveform(first + piece.size, rate_hz)
        self._spool.append(np.where(np.isfinite(piece), piece, np.float32("nan")))
        if self._follows_on(start_s, rate_hz):
            self._runs[-1].count += piece.size
        elif self._has_caught_up(start_s, rate_hz):
            late = self._runs.pop()
            self._runs[-1].count += late.count + piece.size
        else:
            self._runs.append(_Run(start_s, first, piece.size, rate_hz))
        self._last_end_s = start_s + piece.size / rate_hz

    def add_long(
        self, start_s: float, stored: Any, rate_hz: float, gain: float = 1, offset: float = 0
    ) -> None:
        """Add gain × stored + offset from an array that may be too long to copy whole."""
        limits.check_waveform(len(stored), rate_hz)
        for first in range(0, len(stored), PIECE_SAMPLES):
            with np.errstate(over="ignore", invalid="ignore"):
                piece = np.asarray(stored[first : first + PIECE_SAMPLES], dtype=np.float64) * gain + offset
            self.add(start_s + first / rate_hz, piece, rate_hz)

    def break_off(self) -> None:
        """Start a new segment with the next piece, however soon it follows."""
        self._last_end_s = -np.inf

    def _follows_on(self, start_s: float, rate_hz: float) -> bool:
        if not self._runs or self._runs[-1].rate_hz != rate_hz:
            return False
        run, slack_s = self._runs[-1], self._slack_s(rate_hz)
        # Losses that each pass for jitter must not add up to a wrong clock.
        behind_s = start_s - (run.start_s + run.count / rate_hz)
        return abs(start_s - self._last_end_s) <= slack_s and behind_s <= 4 * slack_s

    def _has_caught_up(self, start_s: float, rate_hz: float) -> bool:
        """Whether this piece shows that the last gap was only a delay in stamping."""
        if not self._jitter_s or len(self._runs) < 2:
            return False
        before, late = self._runs[-2:]
        on_time_s = before.start_s + (before.count + late.count) / rate_hz
        is_brief = (
            late.count / rate_hz < LONGEST_DELAY_S and abs(self._last_end_s - start_s) < LONGEST_DELAY_S
        )
        return (
            before.rate_hz == late.rate_hz == rate_hz
            and is_brief
            and abs(start_s - on_time_s) <= self._jitter_s
        )

    def _slack_s(self, rate_hz: float) -> float:
        return max(self._jitter_s, 0.5 / rate_hz)

    def finish(self, origin_s: float = 0.0) -> Channel:
        """The channel, on a clock that is zero at `origin_s`."""
        samples = self._spool.finish()
        segments = [Segment(run.start_s - origin_s, run.first, run.count, run.rate_hz) for run in self._runs]
        for segment in segments:
            limits.check_span(segment.start_s)
        if any(later.start_s < earlier.end_s for earlier, later in pairwise(segments)):
            samples, segments = self._in_order(samples, segments)
        return Channel(self.name, self.unit, samples, tuple(segments))

    def _in_order(self, samples: Samples, segments: list[Segment]) -> tuple[Samples, list[Segment]]:
        """Sort by time. Where two segments cover the same time, the one that starts first is kept."""
        spool, kept = Spool(), list[Segment]()
        for segment in sorted(segments, key=lambda segment: segment.start_s):
            overlap_s = kept[-1].end_s - segment.start_s if kept else -np.inf
            slack_s = self._slack_s(segment.rate_hz)
            repeated = round(overlap_s * segment.rate_hz) if overlap_s > slack_s else 0
            count = segment.count - repeated
            if count <= 0:
                continue
            if overlap_s >= -slack_s and kept[-1].rate_hz == segment.rate_hz:
                kept[-1] = replace(kept[-1], count=kept[-1].count + count)
            else:
                kept.append(Segment(segment.start_s + max(overlap_s, 0), spool.count, count, segment.rate_hz))
            end = segment.first + segment.count
            for first in range(end - count, end, PIECE_SAMPLES):
                spool.append(samples[first : min(first + PIECE_SAMPLES, end)])
        return spool.finish(), kept


def finish_all(tracks: list[Track], origin_s: float = 0.0) -> tuple[Channel, ...]:
    """The channels of those tracks that hold anything."""
    channels = (track.finish(origin_s) for track in tracks)
    return tuple(channel for channel in channels if len(channel.samples))


def block_starts_s(stamps_s: Sequence[float], durations_s: Sequence[float]) -> list[float]:
    """Starts from the first block's. A block with no stamp, or too early a one, follows the last."""
    starts_s, earliest_s = [], 0.0
    for stamp_s, duration_s in zip(stamps_s, durations_s, strict=True):
        starts_s.append(float(np.fmax(stamp_s - stamps_s[0], earliest_s)))
        earliest_s = starts_s[-1] + duration_s + 1e-6  # so that rounding cannot make blocks overlap
    return starts_s


def clock_time(seconds: float, epoch: datetime = UNIX_EPOCH) -> datetime | None:
    """None where the file's number is no date."""
    try:
        return epoch + timedelta(seconds=seconds)
    except (OverflowError, ValueError):
        return None


def cut_short(found_s: float, announced_s: float) -> str:
    return (
        f"The file is cut short: it holds {found_s:,.6g} s of the {announced_s:,.6g} s that its header "
        "announces. What is there was read."
    )


def label(stored: bytes) -> str:
    """A name or comment from a field of fixed width, in UTF-8 or else the Windows code page."""
    stored = stored.split(b"\0")[0]
    try:
        return stored.decode().strip()
    except UnicodeDecodeError:
        return stored.decode("cp1252", errors="replace").strip()
