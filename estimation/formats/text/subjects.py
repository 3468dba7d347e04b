"""Split a long table's rows among its subjects and their visits."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from estimation.errors import InputError
from estimation.formats.recording import BEFORE_VISIT, Recording
from estimation.formats.text.blocks import Block, select_rows
from estimation.formats.text.collector import Collector
from estimation.formats.text.columns import Holds
from estimation.formats.text.conditions import Levels, with_baseline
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
    conditions, visits = (
        None if p is None else Levels(table.columns, p) for p in (table.condition, table.visit)
    )
    collectors: dict[tuple[str, str], Collector] = {}
    last_subject, last_visits = "", dict[str, str]()
    for block in blocks:
        subjects = _filled_down(block.values[positions[0]], last_subject) if positions else None
        for subject, rows in _by_label(block, subjects):
            names = _filled_down(visits.of(rows), last_visits.get(subject, "")) if visits else None
            for visit, its_rows in _by_label(rows, names):
                if (subject, visit) not in collectors:
                    collectors[subject, visit] = Collector(table, conditions)
                collectors[subject, visit].add(its_rows)
            if names is not None and len(names):
                last_visits[subject] = names[-1]
            if len(collectors) > MAX_SUBJECTS:
                what = "visits" if visits else "subjects"
                raise InputError(
                    f"The table has more than {MAX_SUBJECTS:,} {what}. Split it into several files."
                )
        if subjects is not None and len(subjects):
            last_subject = subjects[-1]
    filled = {key: collector for key, collector in collectors.items() if collector.has_values}
    parts = {
        _label(subject or ("Unlabelled" if positions else ""), visit): replace(
            collector.finish(), visit=visit
        )
        for (subject, visit), collector in (filled or {("", ""): Collector(table)}).items()
    }
    parts = with_baseline(parts, table.answers)
    if len(parts) == 1:
        return {"": next(iter(parts.values()))}
    return without_names(parts, are_names=bool(positions) and table.columns[positions[0]].kind == "name")


def without_names(parts: Parts, are_names: bool = False) -> Parts:
    """Subjects who are labelled by their names are numbered instead."""
    subjects = dict.fromkeys(recording.subject_in(label) for label, recording in parts.items())
    if not (are_names or any(map(_LIKE_A_NAME.fullmatch, subjects))):
        return parts
    numbered = {subject: f"Subject {number}" for number, subject in enumerate(subjects, start=1)}
    return {_label(numbered[each.subject_in(label)], each.visit): each for label, each in parts.items()}


def _label(subject: str, visit: str) -> str:
    return BEFORE_VISIT.join(filter(None, (subject, visit)))


def _filled_down(cells: np.ndarray, previous: str) -> np.ndarray:
    """A subject or a visit may be written only on its first row."""
    labels = np.append(np.array([previous], dtype=object), cells)
    return labels[np.maximum.accumulate(np.where(labels != "", np.arange(len(labels)), 0))][1:]


def _by_label(block: Block, labels: np.ndarray | None) -> list[tuple[str, Block]]:
    if labels is None:
        return [("", block)]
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
