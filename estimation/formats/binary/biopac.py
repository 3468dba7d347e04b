"""BIOPAC AcqKnowledge files, through bioread. The journal, which holds free text, is not passed on."""

import io
import logging
import math
import re
import struct
import zlib
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from estimation.errors import InputError
from estimation.formats import limits
from estimation.formats.binary.track import DAMAGED, Track, block_starts_s, cut_short, finish_all
from estimation.formats.format import Source
from estimation.formats.recording import Note, Recording

REVISIONS = range(30, 300)
MAX_DIVIDER = 1 << 14
MAX_HEADER_READS = 1_000_000
APPEND_MARKER = "apnd"
_DEFAULT_APPEND_TEXT = re.compile(r"Segment \d+")


def recognises(source: Source) -> bool:
    """There is no signature, but the header starts with a revision, its own length and a channel count."""
    start = source.head[:12].ljust(12, b"\0")
    headers = (struct.unpack(order + "2xiih", start) for order in "<>")
    return any(
        revision in REVISIONS and 24 < size < 1 << 20 and count > 0 for revision, size, count in headers
    )


class _GuardedFile(io.FileIO):
    """bioread trusts the lengths and counts in a header, and a corrupt one can ask for any number."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.size = path.stat().st_size
        self.reads_left: float = min(10_000 + self.size // 50, MAX_HEADER_READS)

    def read(self, count: int | None = -1, /) -> bytes:
        self.reads_left -= 1
        if self.reads_left < 0:
            raise EOFError
        return super().read(max(min(count or 0, self.size - self.tell()), 0))


def read(source: Source) -> Recording:
    from bioread.reader import Reader

    logging.getLogger("bioread").disabled = True  # it logs what it reads from a header
    with _GuardedFile(source.path) as file:
        reader = Reader.read_headers(file)
        file.reads_left = math.inf
        if reader.datafile is None:
            raise InputError("The header of the AcqKnowledge file is damaged or cut short. Copy it again.")
        channels = reader.datafile.channels
        limits.check_channels(len(channels))
        announced_s = max(channel.point_count / channel.samples_per_second for channel in channels)
        markers = reader.event_markers or []
        clock = _Clock(markers, reader.samples_per_second, announced_s)
        tracks = [Track(channel.name.strip(), channel.units.strip()) for channel in channels]
        counts = [0] * len(channels)
        for index, stored in (_compressed if reader.is_compressed else _interleaved)(reader, file):
            clock.add(tracks[index], channels[index], counts[index], stored)
            counts[index] += len(stored)
            source.progress(sum(counts) / max(sum(channel.point_count for channel in channels), 1))
    found_s = min(count / c.samples_per_second for count, c in zip(counts, channels, strict=True))
    warnings = [DAMAGED] if reader.event_markers is None else []
    if sum(counts) < sum(header.point_count for header in reader.channel_headers):
        warnings = [cut_short(found_s, announced_s)]
    notes = tuple(
        Note(clock.time_s(marker.sample_index / reader.samples_per_second), marker.text.strip())
        for marker in markers
        if marker.text.strip() and not _DEFAULT_APPEND_TEXT.fullmatch(marker.text)
    )
    return Recording("biopac-acq", finish_all(tracks), notes, warnings=tuple(warnings))


def _is_append(marker: Any) -> bool:
    """Markers have had types only since AcqKnowledge 4."""
    return marker.type_code == APPEND_MARKER or (
        not marker.type_code and bool(_DEFAULT_APPEND_TEXT.fullmatch(marker.text))
    )


class _Clock:
    """Appended acquisitions lie end to end in the file. Their markers tell when each really began."""

    def __init__(self, markers: list[Any], rate_hz: float, duration_s: float) -> None:
        stamps_s = {0.0: math.nan}
        for marker in markers:
            if _is_append(marker) and 0 <= marker.sample_index / rate_hz < duration_s:
                created = marker.date_created_utc
                stamps_s[marker.sample_index / rate_hz] = created.timestamp() if created else math.nan
        self._stored_s = sorted(stamps_s)
        durations_s = np.diff([*self._stored_s, duration_s]).tolist()
        self._true_s = block_starts_s([stamps_s[start_s] for start_s in self._stored_s], durations_s)

    def time_s(self, stored_s: float) -> float:
        block = max(int(np.searchsorted(self._stored_s, stored_s + 1e-9)) - 1, 0)
        return self._true_s[block] + stored_s - self._stored_s[block]

    def add(self, track: Track, channel: Any, first: int, stored: np.ndarray) -> None:
        rate_hz, end = channel.samples_per_second, first + len(stored)
        seams = {math.ceil(start_s * rate_hz - 1e-6) for start_s in self._stored_s}
        for start, stop in pairwise(sorted({first, end, *(seam for seam in seams if first < seam < end)})):
            if start in seams:
                track.break_off()
            piece = stored[start - first : stop - first]
            gain, offset = channel.raw_scale_factor, channel.raw_offset
            track.add_long(self.time_s(start / rate_hz), piece, rate_hz, gain, offset)


def _interleaved(reader: Any, file: _GuardedFile) -> Iterator[tuple[int, np.ndarray]]:
    channels = reader.datafile.channels
    dividers = [channel.frequency_divider for channel in channels]
    ticks = math.lcm(*dividers)
    if min(dividers) < 1 or ticks > MAX_DIVIDER or min(channel.point_count for channel in channels) < 0:
        raise ValueError("implausible channel headers")
    stored_bytes = max(file.size - reader.data_start_offset, 0)
    if stored_bytes < sum(channel.data_length for channel in channels):
        cycles = stored_bytes // sum(c.sample_size * ticks // c.frequency_divider for c in channels)
        for channel in channels:
            channel.point_count = min(channel.point_count, cycles * ticks // channel.frequency_divider)
    for buffers in reader.stream():
        yield from enumerate(buffer.buffer for buffer in buffers)


def _compressed(reader: Any, file: _GuardedFile) -> Iterator[tuple[int, np.ndarray]]:
    inflated_bytes = 0
    for index, header in enumerate(reader.channel_compression_headers):
        dtype = reader.datafile.channels[index].dtype.newbyteorder("<")  # whatever the header's order
        stream, pending = zlib.decompressobj(), b""
        file.seek(header.compressed_data_offset)
        while not stream.eof and (packed := file.read(1 << 14)):
            piece = stream.decompress(packed)
            inflated_bytes += len(piece)
            limits.check_expansion(file.size, inflated_bytes)
            pending += piece
            whole = len(pending) - len(pending) % dtype.itemsize
            yield index, np.frombuffer(pending[:whole], dtype)
            pending = pending[whole:]
