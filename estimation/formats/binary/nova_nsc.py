"""Finapres NOVA .nsc: a zip of arrays that Measurement.xml describes. Its patient details are not read.

The layout follows the notes of the AutonomicLab project (github.com/John-H-Aal/autonomiclab).
"""

import zipfile
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from pathlib import PurePosixPath
from typing import IO
from xml.etree import ElementTree

import numpy as np

from estimation.arrays import FloatArray
from estimation.channel import Channel
from estimation.errors import InputError
from estimation.formats import limits
from estimation.formats.archives import ZIP_MAGIC, checked_members, member_names
from estimation.formats.binary.track import DAMAGED, PIECE_SAMPLES, Track
from estimation.formats.format import Source
from estimation.formats.recording import Note, Recording

DESCRIPTION = "Measurement.xml"
MAX_DESCRIPTION_BYTES = 1 << 24
TICK_S = 100e-6
FULL_SCALE, MISSING = 32767, -32768


def recognises(source: Source) -> bool:
    return source.head.startswith(ZIP_MAGIC) and DESCRIPTION in member_names(source.path)


def read(source: Source) -> Recording:
    with zipfile.ZipFile(source.path) as archive:
        checked = checked_members(archive, source.path.stat().st_size)
        members = {PurePosixPath(member.filename).name: member for member in checked}
        if sum(member.filename.endswith(DESCRIPTION) for member in checked) > 1:
            raise InputError("The zip holds several Finapres measurements. Add each .nsc file by itself.")
        with archive.open(members[DESCRIPTION]) as file:
            root = ElementTree.fromstring(file.read(MAX_DESCRIPTION_BYTES))
        # Where two modules give a signal of one name, the later has processed it further.
        signals = {
            _text(signal, "ShortName"): (signal, _text(container, "XAxis/DataFile"))
            for container in root.iter("SignalContainer")
            for signal in container.iterfind("ModelSignals//Signal")
        }
        limits.check_channels(len(signals))
        channels, is_whole = list[Channel](), True
        for signal, times_file in signals.values():
            source.progress(len(channels) / len(signals))
            times, values = members.get(times_file), members.get(_text(signal, "DataFile"))
            if times and values:
                is_whole &= times.file_size == 2 * values.file_size
                with archive.open(times) as ticks, archive.open(values) as stored:
                    channels.append(_channel(signal, _pieces(signal, ticks, stored)))
    started_at = _moment(_text(root, "MeasurementBegin"))
    kept = tuple(channel for channel in channels if len(channel.samples))
    return Recording("nova-nsc", kept, _markers(root, started_at), started_at, () if is_whole else (DAMAGED,))


def _text(element: ElementTree.Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _pieces(
    signal: ElementTree.Element, ticks: IO[bytes], stored: IO[bytes]
) -> Iterator[tuple[FloatArray, FloatArray]]:
    low, high = float(_text(signal, "MinValue") or 0), float(_text(signal, "MaxValue") or 0)
    while True:
        tick_bytes, value_bytes = ticks.read(4 * PIECE_SAMPLES), stored.read(2 * PIECE_SAMPLES)
        count = min(len(tick_bytes) // 4, len(value_bytes) // 2)
        if not count or high <= low:
            return
        raw = np.frombuffer(value_bytes, "<i2", count)
        values = np.where(raw == MISSING, np.nan, low + raw * ((high - low) / FULL_SCALE))
        yield np.frombuffer(tick_bytes, "<u4", count) * TICK_S, values


def _channel(signal: ElementTree.Element, pieces: Iterator[tuple[FloatArray, FloatArray]]) -> Channel:
    name, unit, rate_hz = (
        _text(signal, "ShortName"),
        _text(signal, "Units"),
        float(_text(signal, "SampleRate") or 0),
    )
    if _text(signal, "Type") == "Trend" or rate_hz < limits.SLOWEST_WAVEFORM_HZ:
        times_s, values = np.hstack([np.empty((2, 0)), *(np.array(piece) for piece in pieces)])
        order = np.argsort(times_s, kind="stable")
        return Channel(name, unit, values[order].astype(np.float32), times_s=times_s[order])
    track = Track(name, unit)
    for times_s, values in pieces:
        jumps = np.flatnonzero(np.abs(np.diff(times_s) * rate_hz - 1) > 0.9) + 1
        for first, end in pairwise([0, *jumps, len(values)]):
            track.add(float(times_s[first]), values[first:end], rate_hz)
    return track.finish()


def _moment(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        return None


def _markers(root: ElementTree.Element, started_at: datetime | None) -> tuple[Note, ...]:
    shown = (marker for marker in root.iterfind("Markers/*") if marker.get("Visible", "").lower() != "false")
    timed = ((_moment(marker.get("MarkerTimeAbs", "")), marker.get("Label", "").strip()) for marker in shown)
    return tuple(
        Note((at - started_at).total_seconds(), text) for at, text in timed if at and text and started_at
    )
