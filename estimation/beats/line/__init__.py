"""The arterial line: how it distorts the pressure, and how to undo that."""

from estimation.beats.line.check import check_line
from estimation.beats.line.correction import correct_line, correction_for
from estimation.beats.line.findings import STRETCHES, VERDICTS, FlushTest, LineCheck, Stretch

__all__ = [
    "STRETCHES",
    "VERDICTS",
    "FlushTest",
    "LineCheck",
    "Stretch",
    "check_line",
    "correct_line",
    "correction_for",
]
