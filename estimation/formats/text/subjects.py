"""Split a long table's rows among its subjects."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from estimation.errors import InputError
from estimation.formats.recording import Recording
from estimation.formats.text.blocks import Block, select_rows
from estimation.formats.text.collector import Collector
from estimation.formats.text.columns import Holds
from estimation.formats.text.table import Table

MAX_SUBJECTS = 10_000
_LIKE_A_NAME = re.compile(
    r"(?!(subject|patient|animal|pig|rat|mouse|dog)\b)[^\W\d_]{2,}[ ,.]+\D{2,}", re.IGNORECASE
)

Parts = dict[str, Recording]  # by label; the label of a lone subject is ""


def collect_parts(table: Table, blocks: Iterable[Block]) -> Parts:
    # A column of codes is preferred to a column of names.
    positions = sorted(
        table.positions(Holds.SUBJECT), key=lambda position: table.columns[position].kind == "name"
    )
    collectors: dict[str, Collector] = {}
    last_label = ""
    for block in blocks:
        for label, rows in _by_subject(block, positions, last_label):
            if label not in collectors:
                collectors[label] = Collector(table)
            collectors[label].add(rows)
        if positions and block.count:
            last_label = next(filter(None, block.values[positions[0]][::-1]), last_label)
        if len(collectors) > MAX_SUBJECTS:
            raise InputError(
                f"The table has more than {MAX_SUBJECTS:,} subjects. Split it into several files."
            )
    filled = {label: collector for label, collector in collectors.items() if collector.has_values}
    if len(filled) <= 1:
        return {"": next(iter(filled.values()), Collector(table)).finish()}
    parts = {label or "Unlabelled": collector.finish() for label, collector in filled.items()}
    return without_names(parts, are_names=table.columns[positions[0]].kind == "name")


def without_names(parts: Parts, are_names: bool = False) -> Parts:
    """Subjects who are labelled by their names are numbered instead."""
    if are_names or any(map(_LIKE_A_NAME.fullmatch, parts)):
        return {f"Subject {number}": recording for number, recording in enumerate(parts.values(), start=1)}
    return parts


def _by_subject(block: Block, positions: list[int], previous: str) -> list[tuple[str, Block]]:
    if not positions:
        return [("", block)]
    labels = np.append(np.array([previous], dtype=object), block.values[positions[0]])
    # A subject may be written only on its first row.
    labels = labels[np.maximum.accumulate(np.where(labels != "", np.arange(len(labels)), 0))][1:]
    numbers: dict[str, int] = {}
    codes = np.fromiter((numbers.setdefault(label, len(numbers)) for label in labels), np.int64, len(labels))
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return [(label, select_rows(block, rows)) for label, rows in zip(numbers, groups, strict=False)]


def with_warnings(parts: Parts, warnings: Iterable[str]) -> Parts:
    added = tuple(warnings)
    return {
        label: replace(recording, warnings=(*added, *recording.warnings))
        for label, recording in parts.items()
    }
