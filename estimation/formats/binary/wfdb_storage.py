"""WFDB signal files, as laid out in signal(5) of the WFDB Applications Guide, read piece by piece."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from estimation.arrays import IntArray
from estimation.errors import InputError
from estimation.formats import limits
from estimation.formats.binary.track import PIECE_SAMPLES
from estimation.formats.binary.wfdb_header import Signal

FIRST_DIFFERENCES = 8
FLAC_BITS = {508: 8, 516: 16, 524: 24}


def _signed(values: IntArray, bits: int) -> IntArray:
    sign = 1 << (bits - 1)
    return ((values & (2 * sign - 1)) ^ sign) - sign


def _words(stored: bytes, dtype: str) -> IntArray:
    return np.frombuffer(stored, dtype).astype(np.int64)


def little_endian_24(stored: bytes) -> IntArray:
    low, middle, high = _words(stored, "u1").reshape(-1, 3).T
    return _signed(low | middle << 8 | high << 16, 24)


def _unpack_212(stored: bytes) -> IntArray:
    first, shared, second = _words(stored, "u1").reshape(-1, 3).T
    return _signed(np.column_stack([first | (shared & 15) << 8, second | (shared >> 4) << 8]).ravel(), 12)


def _unpack_310(stored: bytes) -> IntArray:
    first, second = _words(stored, "<u2").reshape(-1, 2).T
    return _signed(np.column_stack([first >> 1, second >> 1, first >> 11 | (second >> 11) << 5]).ravel(), 10)


def _unpack_311(stored: bytes) -> IntArray:
    word = _words(stored, "<u4")
    return _signed(np.column_stack([word, word >> 10, word >> 20]).ravel(), 10)


@dataclass(frozen=True)
class Packing:
    bits: int
    group_bytes: int
    group_samples: int
    unpack: Callable[[bytes], IntArray]


PACKINGS = {
    FIRST_DIFFERENCES: Packing(32, 1, 1, lambda stored: _words(stored, "i1")),
    16: Packing(16, 2, 1, lambda stored: _words(stored, "<i2")),
    24: Packing(24, 3, 1, little_endian_24),
    32: Packing(32, 4, 1, lambda stored: _words(stored, "<i4")),
    61: Packing(16, 2, 1, lambda stored: _words(stored, ">i2")),
    80: Packing(8, 1, 1, lambda stored: _words(stored, "u1") - (1 << 7)),
    160: Packing(16, 2, 1, lambda stored: _words(stored, "<u2") - (1 << 15)),
    212: Packing(12, 3, 2, _unpack_212),
    310: Packing(10, 4, 3, _unpack_310),
    311: Packing(10, 4, 3, _unpack_311),
}


def missing_value(storage: int) -> int:
    """The lowest value of each format marks a missing sample."""
    return -(1 << ((FLAC_BITS.get(storage) or PACKINGS[storage].bits) - 1))


def read_frames(path: Path, signals: list[Signal]) -> Iterator[list[IntArray]]:
    """Pieces of one file, each a whole number of frames, as an array for each of its signals."""
    limits.check_file_size(path.stat().st_size)
    storage = signals[0].storage
    if storage in FLAC_BITS:
        return _flac_frames(path, signals)
    if storage not in PACKINGS:
        raise InputError(
            f"The WFDB header names storage format {storage}, which does not exist. Copy it again."
        )
    return _packed_frames(path, signals, PACKINGS[storage])


def _packed_frames(path: Path, signals: list[Signal], packing: Packing) -> Iterator[list[IntArray]]:
    edges = np.cumsum([signal.per_frame for signal in signals])
    width = int(edges[-1])
    piece_bytes = min(max(PIECE_SAMPLES // width, 1) * width * packing.group_bytes, path.stat().st_size)
    levels = [signal.initial for signal in signals]
    with path.open("rb") as file:
        file.seek(signals[0].offset)
        while stored := file.read(piece_bytes):
            frames = len(stored) * packing.group_samples // packing.group_bytes // width
            if not frames:
                return
            values = packing.unpack(stored + bytes(-len(stored) % packing.group_bytes))
            table = values[: frames * width].reshape(frames, width)
            pieces = [columns.ravel() for columns in np.split(table, edges[:-1], axis=1)]
            if signals[0].storage == FIRST_DIFFERENCES:
                pieces = [level + np.cumsum(piece) for level, piece in zip(levels, pieces, strict=True)]
                levels = [int(piece[-1]) for piece in pieces]
            yield pieces


def _flac_frames(path: Path, signals: list[Signal]) -> Iterator[list[IntArray]]:
    import soundfile

    # Short pieces, because the one that meets a cut is lost.
    count = max(4096 // signals[0].per_frame, 1) * signals[0].per_frame
    bits, size, unpacked_bytes = FLAC_BITS[signals[0].storage], path.stat().st_size, 0
    limits.check_expansion(size, 4 * count * len(signals))
    with soundfile.SoundFile(path) as flac:
        if flac.format != "FLAC" or flac.channels != len(signals):
            raise InputError("A FLAC signal file does not match the WFDB header. Copy the record again.")
        try:
            if signals[0].offset:
                flac.seek(signals[0].offset)
            while len(table := flac.read(count, dtype="int32", always_2d=True)):
                unpacked_bytes += table.size * bits // 8
                limits.check_expansion(size, unpacked_bytes)
                yield list(table.T.astype(np.int64) >> (32 - bits))
        except soundfile.LibsndfileError:
            return  # the caller finds fewer frames than announced, and warns
