"""Tables of references, infusions, periods and subjects, from CSV, Excel or pasted text."""

from estimation.formats.annotations.kinds import KINDS
from estimation.formats.annotations.reading import read_annotations, read_references
from estimation.formats.annotations.rows import (
    InfusionRow,
    Parsed,
    PeriodRow,
    ReferenceRow,
    Row,
    RowError,
    SubjectRow,
)
from estimation.formats.annotations.times import parse_time

__all__ = [
    "KINDS",
    "InfusionRow",
    "Parsed",
    "PeriodRow",
    "ReferenceRow",
    "Row",
    "RowError",
    "SubjectRow",
    "parse_time",
    "read_annotations",
    "read_references",
]
