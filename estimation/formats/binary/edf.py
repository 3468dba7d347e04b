"""EDF (Kemp et al. 1992), EDF+ (Kemp and Olivan 2003) and BDF. The patient fields are never read."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import BinaryIO

import numpy as np

from estimation.arrays import FloatArray
from estimation.errors import InputError
from estimation.formats import limits
from estimation.formats.binary.track import DAMAGED, PIECE_SAMPLES, Track, cut_short, finish_all, label
from estimation.formats.binary.wfdb_storage import little_endian_24
from estimation.formats.format import Source
from estimation.formats.recording import Note, Recording

BDF_MAGIC = b"\xffBIOSEMI"
BLOCK_BYTES = 256  # the header has one block for the file, and one for each signal
# Label, transducer, unit, physical minimum and maximum, digital minimum and maximum, filter, samples.
FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8)
_ANNOTATION = re.compile(rb"([-+]\d+(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\0]*)")


def recognises(source: Source) -> bool:
    """Either mark is enough, so that no damaged header is taken for text with a name for a column title."""
    head = source.head
    has_start_time = re.fullmatch(rb"(?:[ \d]\d[.:/-][ \d]\d[.:/-][ \d]\d){2}", head[168:184])
    is_edf = (
        head.startswith(b"0       ") and b"\n" not in head[:BLOCK_BYTES] and not _is_row(head)
    ) or has_start_time
    return head.startswith(BDF_MAGIC) or bool(is_edf)


def _is_row(head: bytes) -> bool:
    """Whether this is the start of a wide table of numbers, padded with spaces."""
    return bool(re.fullmatch(rb"[-+.,\d\seE]*", head[:BLOCK_BYTES]))


@dataclass(frozen=True)
class _Signal:
    track: Track
    columns: slice  # its bytes in a data record
    per_record: int
    gain: float
    offset: float

    @property
    def is_annotations(self) -> bool:
        return self.track.name in ("EDF Annotations", "BDF Annotations")


def read(source: Source) -> Recording:
    head, size = source.head, source.path.stat().st_size
    announced, record_s, count = int(head[236:244]), _number(head[244:252]), int(head[252:256])
    limits.check_channels(count)
    width = 3 if head.startswith(BDF_MAGIC) else 2
    with source.path.open("rb") as file:
        file.seek(BLOCK_BYTES)
        signals = _signals(file, max(count, 0), width)
        record_bytes = signals[-1].columns.stop
        found, left_over = divmod(max(size - BLOCK_BYTES * (count + 1), 0), record_bytes)
        if not found:
            raise InputError("The EDF file ends before its first data record. Copy or export it again.")
        file.seek(BLOCK_BYTES * (count + 1))
        records = _Records(signals, width, record_s, is_continuous=head[195:197] != b"+D")
        batch = max(PIECE_SAMPLES * width // record_bytes, 1)
        for first in range(0, found, batch):
            stored = file.read(min(batch, found - first) * record_bytes)
            records.add(np.frombuffer(stored, np.uint8).reshape(-1, record_bytes))
            source.progress(first / found)

    warnings = [DAMAGED] if records.is_damaged or left_over else []
    if found < announced:
        warnings = [cut_short(found * record_s, announced * record_s)]
    elif found > announced > 0:
        warnings = [f"The header announces {announced:,} data records, but {found:,} were found and read."]
    origin_s = min(signal.track.start_s for signal in signals)
    started_at = _start(head)
    return Recording(
        "edf",
        finish_all([signal.track for signal in signals], origin_s),
        notes=tuple(replace(note, time_s=note.time_s - origin_s) for note in records.notes),
        started_at=started_at + timedelta(seconds=origin_s) if started_at and origin_s < 1e9 else None,
        warnings=tuple(warnings),
    )


def _number(field: bytes) -> float:
    return float(label(field).replace(",", "."))


def _signals(file: BinaryIO, count: int, width: int) -> list[_Signal]:
    fields = [[file.read(size) for _ in range(count)] for size in FIELD_BYTES]
    signals, at = [], 0
    for name, _, unit, *ranges, _, samples in zip(*fields, strict=True):
        per_record = int(_number(samples))
        if per_record < 0:
            raise ValueError("a negative number of samples")
        track, gain, offset = Track(label(name), "uncalibrated"), 1.0, 0.0
        # An unused channel often has no range, which must not cost the others.
        with suppress(ValueError, ZeroDivisionError):
            low, high, digital_low, digital_high = map(_number, ranges)
            if high != low:
                gain = (high - low) / (digital_high - digital_low)
                track.unit, offset = label(unit), low - gain * digital_low
        signals.append(_Signal(track, slice(at, at + per_record * width), per_record, gain, offset))
        at += per_record * width
    return signals


class _Records:
    def __init__(self, signals: list[_Signal], width: int, record_s: float, is_continuous: bool) -> None:
        self.notes: list[Note] = []
        self.is_damaged = False
        self._annotations = [signal for signal in signals if signal.is_annotations]
        self._waves = [signal for signal in signals if signal.per_record and not signal.is_annotations]
        self._width, self._record_s, self._is_continuous = width, record_s, is_continuous
        self._next_s: float | None = None

    def add(self, records: np.ndarray) -> None:
        starts_s = self._starts_s(records)
        jumps = np.flatnonzero(np.abs(np.diff(starts_s) - self._record_s) > 1e-6) + 1
        for first, end in pairwise([0, *jumps, len(records)]):
            for signal in self._waves:
                stored = records[first:end, signal.columns].tobytes()
                digital = little_endian_24(stored) if self._width == 3 else np.frombuffer(stored, "<i2")
                rate_hz = signal.per_record / self._record_s
                signal.track.add_long(float(starts_s[first]), digital, rate_hz, signal.gain, signal.offset)

    def _starts_s(self, records: np.ndarray) -> FloatArray:
        starts_s = np.empty(len(records))
        for index, record in enumerate(records):
            stamp_s = self._take_annotations(record)
            if stamp_s is not None and (self._next_s is None or not self._is_continuous):
                self._next_s = stamp_s
            self.is_damaged |= stamp_s is None and not self._is_continuous
            starts_s[index] = self._next_s or 0.0
            self._next_s = starts_s[index] + self._record_s
        return starts_s

    def _take_annotations(self, record: np.ndarray) -> float | None:
        """Keep a record's annotations as notes. The first of them tells when the record starts."""
        found = _ANNOTATION.findall(b"\0".join(record[s.columns].tobytes() for s in self._annotations))
        for onset_s, texts in found:
            self.notes += [Note(float(onset_s), label(text)) for text in texts.split(b"\x14") if text.strip()]
        return float(found[0][0]) if found else None


def _start(head: bytes) -> datetime | None:
    try:
        day, month, year, hour, minute, second = map(int, re.findall(rb"\d\d?", head[168:184]))
        return datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    except ValueError:
        return None
