"""Simulated studies as cases. The truth is exact, and the circulation is only a model."""

from collections.abc import Iterator

import pandas as pd

from estimation.analysis import analyse_recording
from estimation.formats.recording import Recording
from estimation.settings import Settings
from estimation.simulation import TASKS, Change, Fluid, Infusion, Scenario, Subject, simulate
from estimation.simulation.events import Event
from estimation.validation.cases import Case

SECTION_S = 20.0
PIG_DRUGS = (
    Infusion("dobutamine", 3, 200, 500),
    Infusion("dobutamine", 8, 500, 800),
    Infusion("nitroglycerin", 1, 1200, 1500),
    Infusion("nitroglycerin", 4, 1500, 1800),
    Infusion("phenylephrine", 1, 2200, 2500),
    Infusion("phenylephrine", 3, 2500, 2800),
)
HUMAN_EVENTS = (
    Change(TASKS["standing"], 200, 500),
    Change(TASKS["stress"], 600, 900),
    Change(TASKS["cold"], 1000, 1300),
    Change(TASKS["exercise"], 1400, 1700, lag_s=40, strength=0.6),
    Fluid(-900, 1900, 2300),
    Infusion("phenylephrine", 1, 2400, 2700),
    Fluid(1200, 2600, 2900),
)


def pigs_on_drugs(count: int = 4, site: str = "radial") -> Iterator[Case]:
    for seed in range(count):
        yield _case(Subject("pig"), PIG_DRUGS, seed, site)


def humans_under_strain(count: int = 4, site: str = "radial") -> Iterator[Case]:
    for seed in range(count):
        subject = Subject(age_years=25 + 15 * seed, sex=("male", "female")[seed % 2])
        yield _case(subject, HUMAN_EVENTS, seed, site)


def _case(subject: Subject, events: tuple[Event, ...], seed: int, site: str) -> Case:
    spans_s = tuple((float(start), start + SECTION_S) for start in range(0, 3000, 100))
    simulated = simulate(Scenario(subject=subject, seed=seed, events=events, spans_s=spans_s))
    recording = Recording("simulation", (simulated.channel(site), simulated.channel("venous")))
    settings = Settings(subject.species, subject.age_years, subject.sex)
    spans = pd.DataFrame(spans_s, columns=["start_s", "end_s"])
    spans["co_l_min"] = [simulated.mean_co_l_min(*span) for span in spans_s]
    return Case.from_spans(
        f"{subject.species} {seed + 1}", analyse_recording(recording, settings).beats, spans
    )
