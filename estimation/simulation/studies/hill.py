"""Young volunteers on a finger cuff through six tasks (after Hill et al.)."""

from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np

from estimation.simulation import TASKS, Breathing, Change, Effect, Scenario, simulate
from estimation.simulation.studies.files import write_columns
from estimation.simulation.studies.parts import DemoPeriod, DemoRecording, DemoStudy, DemoSubject
from estimation.simulation.studies.people import draw_adult

_MEN = 30
_TASK_S = 180.0
_TRANSIT_S = 0.2  # the foot reaches the wrist within this time of the valve's opening
_PERIODS = ("Baseline", "Standing", "Recovery 1", "Reading", "Anger recall", "Recovery 2")
_DEMANDS = {"Standing": ("standing", 1.0), "Reading": ("stress", 0.5), "Anger recall": ("stress", 1.0)}
_SEATED_AND_ALERT = Effect(rate=1.04, contractility=1.35, resistance=0.95, filling=1.12, stiffness=1.25)
# The device's output is off by one factor for each person, and by a little more on each beat.
_DEVICE_BIAS, _DEVICE_NOISE = 0.12, 0.04


def _write_beats(scenario: Scenario, path: Path) -> None:
    """The radial pulse stands in for the finger's."""
    simulated = simulate(scenario)
    beats, pressure_mmhg = simulated.beats, simulated.channel("radial").samples
    edges = np.round(beats.onset_s.to_numpy() * scenario.rate_hz).astype(int)
    transit = np.arange(round(_TRANSIT_S * scenario.rate_hz))
    beats = beats.iloc[:-1]
    random = np.random.default_rng([scenario.seed, 2])
    error = np.exp(random.normal(0, _DEVICE_BIAS) + random.normal(0, _DEVICE_NOISE, len(beats)))
    columns = {
        "Systolic (mmHg)": np.maximum.reduceat(pressure_mmhg, edges)[:-1].round(1),
        "Diastolic (mmHg)": pressure_mmhg[edges[:-1, None] + transit].min(axis=1).round(1),
        "Mean (mmHg)": (np.add.reduceat(pressure_mmhg, edges)[:-1] / np.diff(edges)).round(1),
        "Heart rate (bpm)": beats.hr_bpm.to_numpy().round(1),
        "Device CO (L/min)": (beats.co_l_min.to_numpy() * error).round(2),
    }
    write_columns({"Time (s)": (beats.onset_s - beats.onset_s.iloc[0]).to_numpy().round(3), **columns}, path)


def _volunteer(number: int, small: bool) -> DemoSubject:
    random = np.random.default_rng([2012, number])
    man = number % 2 == 1 and number < 2 * _MEN
    volunteer = draw_adult("male" if man else "female", (18, 24), random)
    task_s = _TASK_S / 4 if small else _TASK_S
    periods = tuple(
        DemoPeriod(name, "task" if place else "baseline", place * task_s, (place + 1) * task_s)
        for place, name in enumerate(_PERIODS)
    )
    events = [Change(_SEATED_AND_ALERT, -3600, strength=random.uniform(0.5, 1.5))]
    for period in periods:
        if period.name in _DEMANDS:
            task, strength = _DEMANDS[period.name]
            events.append(
                Change(TASKS[task], period.start_s, period.end_s, strength=strength * random.normal(1, 0.35))
            )
    breathing = Breathing(random.uniform(11, 17), ventilated=False)
    scenario = Scenario(
        periods[-1].end_s, 100, volunteer, 400 + number, events=tuple(events), breathing=breathing
    )
    recording = DemoRecording(f"volunteer-{number:02}.csv", partial(_write_beats, scenario), periods=periods)
    group = "Men" if man else "Women"
    return DemoSubject(**asdict(volunteer), code=f"V{number:02}", group=group, recordings=(recording,))


STUDY = DemoStudy(
    "Standing and stress in young adults",
    "Simulated, after the design of Hill, Sollers and Thayer. Beat tables of 30 men and 37 women through six "
    "three-minute periods. The device's CO column is the true output with an error added, "
    "not the result of a real device's algorithm.",
    "patient",
    "hill",
    None,
    67,
    _volunteer,
)
