"""From an experiment to its conclusion: tests of conditions, doses, events and fluid responsiveness."""

from estimation.experiments.comparison import Comparison, compare_conditions
from estimation.experiments.courses import MeanCourse, mean_course
from estimation.experiments.doses import DoseTrend, dose_trend
from estimation.experiments.events import Event, EventResponse, Windows, event_responses
from estimation.experiments.fluids import Responsiveness, Roc, responsiveness, roc
from estimation.experiments.notes import Note, Reason
from estimation.experiments.procedures import Procedure

__all__ = [
    "Comparison",
    "DoseTrend",
    "Event",
    "EventResponse",
    "MeanCourse",
    "Note",
    "Procedure",
    "Reason",
    "Responsiveness",
    "Roc",
    "Windows",
    "compare_conditions",
    "dose_trend",
    "event_responses",
    "mean_course",
    "responsiveness",
    "roc",
]
