"""Pigs with a flow probe, given three drugs in steps (after Parlikar et al. 2007)."""

from dataclasses import asdict
from functools import partial

import numpy as np

from estimation.simulation import Infusion, Line, Scenario, Subject, simulate
from estimation.simulation.studies.files import write_signals
from estimation.simulation.studies.parts import (
    DemoInfusion,
    DemoPeriod,
    DemoRecording,
    DemoStudy,
    DemoSubject,
)

_RATES_UG_KG_MIN = {"dobutamine": (2, 5, 10), "nitroglycerin": (0.5, 1.5, 4), "phenylephrine": (0.5, 1, 2)}
_STEP_S = 240.0
_REST_STEPS = 2  # before each drug, and after the last


def _pig(number: int, small: bool) -> DemoSubject:
    random = np.random.default_rng([2007, number])
    pig = Subject("pig", ("male", "female")[number % 2], weight_kg=round(random.uniform(30, 38), 1))
    step_s = _STEP_S / 6 if small else _STEP_S
    infusions, time_s = [], _REST_STEPS * step_s
    drugs = list(_RATES_UG_KG_MIN)
    for drug in np.roll(drugs, 1 - number).tolist():
        for rate in _RATES_UG_KG_MIN[drug]:
            infusions.append(Infusion(drug, rate, time_s, time_s + step_s))
            time_s += step_s
        time_s += _REST_STEPS * step_s
    scenario = Scenario(
        time_s,
        125,
        pig,
        100 + number,
        events=tuple(infusions),
        extrasystoles_per_min=0.1,
        lines=(Line(24, 0.45),),
    )
    recording = DemoRecording(
        f"pig-{number}.csv",
        partial(write_signals, simulate(scenario), ("radial", "femoral", "flow")),
        infusions=tuple(
            DemoInfusion(i.drug, i.rate_ug_kg_min, "µg/kg/min", i.start_s, i.end_s) for i in infusions
        ),
        periods=(DemoPeriod("Baseline", "baseline", 0.0, _REST_STEPS * step_s),),
    )
    return DemoSubject(**asdict(pig), code=f"Pig {number}", recordings=(recording,))


STUDY = DemoStudy(
    "Drug infusions in pigs",
    "Simulated, after the design of Parlikar et al. 2007. Radial and femoral pressure and an aortic flow "
    "probe, through three steps each of dobutamine, nitroglycerin and phenylephrine.",
    "animal",
    "parlikar",
    "state_dependent",
    4,
    _pig,
    points=100,
)
