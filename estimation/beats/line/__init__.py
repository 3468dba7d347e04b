"""The arterial line: how it distorts the pressure, and how to undo that."""

from estimation.beats.line.correction import correct_line

__all__ = ["correct_line"]
