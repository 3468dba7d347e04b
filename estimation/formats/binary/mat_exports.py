"""MAT files with a known layout: those of LabChart, AcqKnowledge and the PhysioBank ATM."""

import re
from contextlib import suppress
from datetime import datetime

import numpy as np

from estimation.errors import InputError
from estimation.formats import limits
from estimation.formats.binary.mat_variables import Variables
from estimation.formats.binary.track import (
    PIECE_SAMPLES,
    Track,
    block_starts_s,
    clock_time,
    finish_all,
    label,
)
from estimation.formats.format import Source
from estimation.formats.recording import Note, Recording
from estimation.units import factor

MATLAB_DAY_OF_UNIX_EPOCH = 719_529
ATM_MISSING = -32768


def is_labchart(variables: Variables) -> bool:
    return "datastart" in variables.matrices


def read_labchart(variables: Variables, source: Source) -> Recording:
    """All samples lie in one row. Tables of channels × blocks say where, counting from 1."""
    matrices, texts = variables.matrices, variables.texts
    data = matrices["data"].values
    firsts, lasts, rates_hz = (matrices[name].table() for name in ("datastart", "dataend", "samplerate"))
    gains = matrices["scaleunits"].table() if "scaleunits" in matrices else np.ones_like(firsts)
    offsets = matrices["scaleoffset"].table() if "scaleoffset" in matrices else np.zeros_like(firsts)
    limits.check_channels(len(firsts))
    counts = np.where((firsts > 0) & (rates_hz > 0), lasts - firsts + 1, 0)
    if counts.min() < 0 or counts.sum() > len(data) or lasts.max() > len(data):
        raise ValueError("the blocks do not fit the data")
    stamps_s = (matrices["blocktimes"].table().ravel() - MATLAB_DAY_OF_UNIX_EPOCH) * limits.DAY_S
    starts_s = block_starts_s(stamps_s.tolist(), (counts / np.where(counts, rates_hz, 1)).max(axis=0))
    units = dict(enumerate(texts.get("unittext", []), 1))
    unit_numbers = matrices["unittextmap"].table()

    # A channel whose unit changes between blocks becomes one channel for each unit.
    tracks: dict[tuple[int, str], Track] = {}
    for channel, block in np.argwhere(counts):
        at = channel, block
        unit = units.get(int(unit_numbers[at]), "")
        track = tracks.setdefault((channel, unit), Track(texts["titles"][channel], unit))
        track.break_off()
        stored = data[int(firsts[at]) - 1 : int(lasts[at])]
        track.add_long(starts_s[block], stored, float(rates_hz[at]), gains[at], gains[at] * offsets[at])
        source.progress(channel / len(counts))
    notes = _labchart_comments(variables, starts_s)
    return Recording("labchart-mat", finish_all([*tracks.values()]), notes, clock_time(round(stamps_s[0], 3)))


def _labchart_comments(variables: Variables, starts_s: list[float]) -> tuple[Note, ...]:
    if "com" not in variables.matrices or "comtext" not in variables.texts or not variables.is_whole:
        return ()
    tick_rates_hz, texts = variables.matrices["tickrate"].values, variables.texts["comtext"]
    return tuple(
        Note(starts_s[int(block) - 1] + tick / float(tick_rates_hz[int(block) - 1]), texts[int(text) - 1])
        for _, block, tick, _, text in variables.matrices["com"].table().tolist()
    )


def is_biopac(variables: Variables) -> bool:
    return {"data", "isi"} <= variables.matrices.keys() and "labels" in variables.texts


def read_biopac(variables: Variables, source: Source) -> Recording:
    data, names = variables.matrices["data"], variables.texts["labels"]
    limits.check_channels(data.columns)
    seconds = factor(variables.texts.get("isi_units", ["ms"])[0], "s")
    if seconds is None:
        raise InputError("The file's sample interval is in an unknown unit. Use the .acq file itself.")
    rate_hz = 1 / (float(variables.matrices["isi"].values[0]) * seconds)
    units = variables.texts.get("units", [""] * len(names))
    tracks = [Track(names[index], units[index]) for index in range(data.columns)]
    for index, track in enumerate(tracks):
        track.add_long(0.0, data.column(index), rate_hz)
        source.progress(index / len(tracks))
    return Recording("biopac-mat", finish_all(tracks))


def is_atm_info(source: Source) -> bool:
    return source.head.startswith(b"Source: record")


def is_atm(variables: Variables) -> bool:
    matrices = variables.matrices
    return list(matrices) == ["val"] and matrices["val"].values.dtype.kind in "iu"


def read_atm(variables: Variables, source: Source) -> Recording:
    """The rows of `val` are uncalibrated signals, which the .info file names and scales."""
    info_name = source.name.rpartition(".")[0] + ".info"
    if info_name not in source.companions:
        raise InputError(
            "This PhysioNet file cannot be scaled by itself. Add the .info or .hea file of the same name."
        )
    with source.companions[info_name].open("rb") as file:
        info = label(file.read(1 << 20))
    rate = re.search(r"Sampling frequency: *([\d.]+)", info)
    rows = re.findall(r"^\d+\t([^\t\n]*)\t(\S+)\t(\S+)\t([^\t\r\n]*)", info, re.MULTILINE)
    stored = variables.matrices["val"]
    if rate is None or len(rows) != stored.rows:
        raise InputError("The .info file is damaged, or belongs to another .mat file. Download both again.")
    limits.check_channels(len(rows))
    rate_hz, tracks = float(rate[1]), []
    for index, (name, gain, base, unit) in enumerate(rows):
        tracks.append(Track(name.strip(), unit.strip()))
        row = stored.row(index)
        for first in range(0, len(row), PIECE_SAMPLES):
            piece = row[first : first + PIECE_SAMPLES]
            values = (piece - float(base)) * (1 / float(gain))
            tracks[-1].add(first / rate_hz, np.where(piece == ATM_MISSING, np.nan, values), rate_hz)
        source.progress(index / len(rows))
    return Recording("physionet-atm", finish_all(tracks), started_at=_atm_start(info))


def _atm_start(info: str) -> datetime | None:
    if start := re.search(r"Start: \[(.*?)\]", info):
        with suppress(ValueError):
            return datetime.strptime(start[1], "%H:%M:%S.%f %d/%m/%Y")
    return None
