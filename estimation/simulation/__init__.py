"""A circulation with known flow, for the demo studies, tests and validation."""

from estimation.simulation.body import Subject
from estimation.simulation.catheter import Flush, Line
from estimation.simulation.events import DRUGS, TASKS, Change, Effect, Fluid, Infusion, Pacing
from estimation.simulation.run import Simulated, simulate
from estimation.simulation.scenario import Breathing, Scenario

__all__ = [
    "DRUGS",
    "TASKS",
    "Breathing",
    "Change",
    "Effect",
    "Fluid",
    "Flush",
    "Infusion",
    "Line",
    "Pacing",
    "Scenario",
    "Simulated",
    "Subject",
    "simulate",
]
