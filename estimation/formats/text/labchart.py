"""LabChart's text export: one or more blocks, each with its own header."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, groupby

import numpy as np

from estimation.channel import Channel, Segment
from estimation.errors import InputError
from estimation.formats import limits
from estimation.formats.format import Source
from estimation.formats.recording import Note, Recording
from estimation.formats.text.blocks import Parser
from estimation.formats.text.cells import evident_mark, parse_number, tidy
from estimation.formats.text.columns import Column, Holds
from estimation.formats.text.decoding import read_chunks
from estimation.formats.text.delimited import without_ending
from estimation.formats.text.notes import MAX_NOTES, split_comments
from estimation.formats.text.stamps import EXCEL_DAYS, from_excel_day, moment
from estimation.formats.text.subjects import Parts
from estimation.formats.text.titles import known_unit
from estimation.spool import Spool
from estimation.units import factor

_HEADER_LINES = re.compile(rb"(?:\s*[A-Za-z]+=.*\n)+")
_DAMAGED = "A block of this LabChart export has no {}. Export it again, with the block header."

Header = dict[str, list[str]]


@dataclass
class _Track:
    spool: Spool = field(default_factory=Spool)
    segments: list[Segment] = field(default_factory=list)


@dataclass
class _Export:
    """What the blocks so far add up to. A channel whose unit changes between blocks becomes two."""

    tracks: dict[tuple[str, str, int], _Track] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    zero_s: float | None = None  # time zero, in seconds since 1970
    end_s: float = 0.0

    def add_block(self, header: Header, first_chunk: bytes, chunks: Iterable[bytes]) -> None:
        rows = [line.decode().split("\t") for line in first_chunk.split(b"\n", 40)[:40] if line.strip()]
        if not rows:
            return
        parser, rate_hz = _parser(header, rows), _rate_hz(header)
        signals = [(p, column) for p, column in enumerate(parser.columns) if column.holds is Holds.SIGNAL]
        names = [column.name for _, column in signals]
        tracks = {
            p: self.tracks.setdefault((column.name, column.unit, names[:n].count(column.name)), _Track())
            for n, (p, column) in enumerate(signals)
        }
        limits.check_channels(len(self.tracks))
        has_elapsed = signals[0][0] > 0 and header.get("TimeFormat", [""])[0] == "StartOfBlock"
        first_time = parse_number(rows[0][0], signals[0][1].decimal_mark) if has_elapsed else None
        start_s, count = self._start_s(header, first_time[0] if first_time else 0.0), 0
        for block in parser.parse_all(chain([first_chunk], chunks)):
            for position, track in tracks.items():
                track.spool.append(block.values[position])
            for row, cell in block.comments[: max(MAX_NOTES - len(self.notes), 0)]:
                self.notes += [
                    Note(round(start_s + (count + row) / rate_hz, 6), text) for text in split_comments(cell)
                ]
            count += block.count
        for track in tracks.values():
            track.segments.append(Segment(start_s, track.spool.count - count, count, rate_hz))
        self.end_s = start_s + count / rate_hz
        self.warnings += parser.warnings()

    def _start_s(self, header: Header, elapsed_s: float) -> float:
        day, _ = parse_number(header.get("ExcelDateTime", [""])[0]) or (np.nan, "")
        is_first = not self.end_s
        if not EXCEL_DAYS[0] < day < EXCEL_DAYS[1]:
            return max(elapsed_s, 0.0) if is_first else self.end_s
        if self.zero_s is None:
            self.zero_s = from_excel_day(day) - (max(elapsed_s, 0.0) if is_first else self.end_s)
        return max(round(from_excel_day(day) - self.zero_s, 4), self.end_s)


def read(source: Source) -> Parts:
    export = _Export()
    chunks = without_ending(read_chunks(source.path, source.progress), "\t", export.warnings)
    for (_, header), pieces in groupby(_under_headers(chunks), key=lambda piece: piece[:2]):
        data = (chunk for _, _, chunk in pieces)
        export.add_block(_parse_header(header), next(data), data)
    if not export.tracks:
        raise InputError("This LabChart export has a header but no samples. Export it again.")
    channels = tuple(
        Channel(name, unit, track.spool.finish(), tuple(track.segments))
        for (name, unit, _), track in export.tracks.items()
    )
    started_at = None if export.zero_s is None else moment(export.zero_s)
    return {"": Recording("labchart-text", channels, tuple(export.notes), started_at, tuple(export.warnings))}


def _under_headers(chunks: Iterable[bytes]) -> Iterator[tuple[int, bytes, bytes]]:
    """Rows of data, each piece with its block's number and header. A header may span two chunks."""
    number, header = 0, b""
    for chunk in chunks:
        for index, piece in enumerate(chunk.split(b"Interval=") if b"=" in chunk else [chunk]):
            if index:
                number, header, piece = number + 1, b"", b"Interval=" + piece
            if lines := _HEADER_LINES.match(piece):
                header, piece = header + lines[0], piece[lines.end() :]
            if piece.strip():
                yield number, header, piece


def _parse_header(header: bytes) -> Header:
    fields = (line.partition("=") for line in header.decode().split("\n"))
    return {key.strip(): list(map(tidy, cells.removeprefix("\t").split("\t"))) for key, _, cells in fields}


def _rate_hz(header: Header) -> float:
    step, unit = parse_number(header.get("Interval", [""])[0].replace(",", ".")) or (0.0, "")
    step_s = step * (factor(unit or "s", "s") or 0.0)
    if not step_s > 0:
        raise InputError(_DAMAGED.format("readable sampling interval"))
    # An interval such as 0.00333333 s is a rounded 1/300.
    rate_hz = round(1 / step_s) if abs(round(1 / step_s) * step_s - 1) < 2e-5 else 1 / step_s
    limits.check_rate(rate_hz)
    return float(rate_hz)


def _parser(header: Header, rows: list[list[str]]) -> Parser:
    titles = header.get("ChannelTitle", [])
    while titles and not titles[-1]:
        titles = titles[:-1]
    rows = [[cell for cell in row if not cell.startswith("#")] for row in rows]
    width = int(np.median([len(row) for row in rows]))
    trailing = min(len(row) - len("\t".join(row).rstrip("\t").split("\t")) for row in rows)
    leading = max(width - trailing - len(titles), 0)  # the time and the date have no titles
    if not titles or width < len(titles) or leading > 2:
        raise InputError(_DAMAGED.format("channel titles that match its rows"))
    mark = evident_mark([*header.get("Interval", []), *(cell for row in rows for cell in row)]) or "."
    blank = [""] * len(titles)
    units = zip(header.get("UnitName", []) + blank, header.get("Range", []) + blank, strict=False)
    columns = [Column("", holds=Holds.NOTHING) for _ in range(leading)]
    for title, (converted, span) in zip(titles, units, strict=False):
        # A converted channel keeps the amplifier's volts in its Range.
        unit = converted if "UnitName" in header and converted != "*" else span.partition(" ")[2]
        columns.append(Column(title or "Untitled", known_unit(unit) or unit, decimal_mark=mark))
    return Parser(columns, "\t", width)
