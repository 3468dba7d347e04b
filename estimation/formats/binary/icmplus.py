"""ICM+ HDF5 (Cabeleira et al. 2018). Only the signal groups are opened, never those about the patient."""

from typing import Any

import numpy as np

from estimation.errors import InputError
from estimation.formats import limits
from estimation.formats.binary import hdf5
from estimation.formats.binary.track import DAMAGED, PIECE_SAMPLES, Track, clock_time, finish_all, label
from estimation.formats.format import Source
from estimation.formats.recording import Recording

MISSING = -99999
_PRESSURES = {"art", "abp", "icp", "cvp"}  # in mmHg where the file stores no unit


def recognises(source: Source) -> bool:
    return source.head.startswith(hdf5.MAGIC)


def read(source: Source) -> Recording:
    import h5py

    with h5py.File(source.path, "r", locking=False) as file:
        groups = {name: group for name, group in hdf5.members(file) if name in ("waves", "numerics")}
        if "waves" not in groups:
            raise InputError(
                "This HDF5 file was not written by ICM+ or MATLAB: it has no “waves” group. "
                "Export it as text, CSV or EDF."
            )
        signals = [signal for name in sorted(groups, reverse=True) for signal in _signals(groups[name])]
        limits.check_channels(len(signals))
        limits.check_expansion(source.path.stat().st_size, sum(dataset.nbytes for _, dataset, _ in signals))
        origin_us = min((int(row["starttime"]) for *_, index in signals for row in index), default=0)
        tracks, is_whole = [], True
        for name, dataset, index in signals:
            tracks.append(Track(name, _unit(name, dataset)))
            is_whole &= _add_stretches(tracks[-1], dataset, index, origin_us)
            source.progress(len(tracks) / len(signals))
    warnings = () if is_whole else (DAMAGED,)
    return Recording("icmplus", finish_all(tracks), started_at=clock_time(origin_us / 1e6), warnings=warnings)


def _signals(group: Any) -> list[tuple[str, Any, np.ndarray]]:
    """Each signal with its index, which is a dataset beside it or an attribute of it."""
    datasets = {name: member for name, member in hdf5.members(group) if not hdf5.is_group(member)}
    signals = []
    for name, dataset in datasets.items():
        index = datasets.get(f"{name}.index", dataset.attrs.get("index"))
        if index is not None and dataset.ndim == 1 and dataset.dtype.kind in "fiu":
            signals.append((name, dataset, np.ravel(index[()])))
    return signals


def _unit(name: str, dataset: Any) -> str:
    stated = next(iter(np.ravel(dataset.attrs.get("units", ""))), "")
    unit = label(stated) if isinstance(stated, bytes) else str(stated)
    return unit or ("mmHg" if name.lower() in _PRESSURES else "")


def _add_stretches(track: Track, dataset: Any, index: np.ndarray, origin_us: int) -> bool:
    """Whether the index accounts for exactly the samples that are there."""
    is_whole, left = True, len(dataset)
    for row in index:
        first, length, rate_hz = int(row["startidx"]), int(row["length"]), float(row["frequency"])
        start_s = (int(row["starttime"]) - origin_us) / 1e6
        count = min(length, len(dataset) - first, left) if first >= 0 else 0
        is_whole &= count == length
        left -= max(count, 0)
        limits.check_rate(rate_hz)
        for done in range(0, count, PIECE_SAMPLES):
            piece = dataset[first + done : first + min(done + PIECE_SAMPLES, count)]
            track.add(start_s + done / rate_hz, np.where(piece == MISSING, np.nan, piece), rate_hz)
    return is_whole and not left
