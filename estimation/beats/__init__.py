"""From a pressure signal, or a table of readings, to beats and a verdict on each."""

from estimation.beats.beats import Beats, Wave
from estimation.beats.finding import find_beats
from estimation.beats.flags import REASONS, Flag, flag_names
from estimation.beats.readings import beats_from_readings
from estimation.beats.rhythm import rate_warning

__all__ = [
    "REASONS",
    "Beats",
    "Flag",
    "Wave",
    "beats_from_readings",
    "find_beats",
    "flag_names",
    "rate_warning",
]
