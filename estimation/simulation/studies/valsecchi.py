"""Failing hearts paced through a grid of delays (after Valsecchi et al. 2007)."""

from dataclasses import asdict, replace
from functools import partial
from itertools import product

import numpy as np

from estimation.simulation import Breathing, Change, Effect, Pacing, Scenario, simulate
from estimation.simulation.studies.files import write_signals
from estimation.simulation.studies.parts import (
    DemoPeriod,
    DemoRecording,
    DemoReference,
    DemoStudy,
    DemoSubject,
)
from estimation.simulation.studies.people import draw_adult

_AV_MS = (80, 120, 160)
_VV_MS = (-60, -20, 0, 40)
_BASELINE_S, _SETTLE_S, _RECORD_S = 60.0, 30.0, 30.0
_HEART_FAILURE = Effect(contractility=0.58, resistance=1.1, filling=1.25)
_THERMODILUTION_ERROR = 0.06
_LV_ONLY_PATIENT = 2


def _patient(number: int, small: bool) -> DemoSubject:
    random = np.random.default_rng([1993, number])
    patient = draw_adult("female" if number % 3 == 0 else "male", (56, 76), random)
    rate_bpm, best_vv_ms, gain = (
        random.choice([75, 80, 85]),
        random.uniform(-40, 10),
        random.uniform(0.15, 0.4),
    )
    steps, periods = [], [DemoPeriod("Baseline", "baseline", 0.0, _BASELINE_S)]
    for av_ms, vv_ms in list(product(_AV_MS, _VV_MS))[:: 3 if small else 1]:
        start_s = periods[-1].end_s
        end_s = start_s + _SETTLE_S + _RECORD_S
        synchrony = 0.85 + (0.15 + gain) * np.exp(-(((vv_ms - best_vv_ms) / 45) ** 2))
        steps.append(Pacing(start_s, end_s, rate_bpm, av_ms / 1000, synchrony))
        periods.append(DemoPeriod(f"AV {av_ms} ms, VV {vv_ms} ms", "pacing", start_s + _SETTLE_S, end_s))
    scenario = Scenario(
        periods[-1].end_s,
        500,
        patient,
        300 + number,
        events=(Change(_HEART_FAILURE, -3600, strength=random.uniform(0.8, 1.3)), *steps),
        breathing=Breathing(ventilated=False),
        variability=0.5,
        extrasystoles_per_min=1.5,
    )
    simulated = simulate(scenario)
    co_l_min = round(simulated.mean_co_l_min(0, _BASELINE_S) * random.normal(1, _THERMODILUTION_ERROR), 2)
    recordings = [
        DemoRecording(
            f"patient-{number}-pacing.csv",
            partial(write_signals, simulated, ("lv",) if number == _LV_ONLY_PATIENT else ("lv", "aortic")),
            (DemoReference(0.0, _BASELINE_S, "thermodilution", "calibration", co_l_min=co_l_min),),
            periods=tuple(periods),
        )
    ]
    if number <= _LV_ONLY_PATIENT:
        on_the_way_in = simulate(replace(scenario, spans_s=((-300.0, -260.0),)))
        write = partial(write_signals, on_the_way_in, ("aortic",))
        recordings.insert(0, DemoRecording(f"patient-{number}-aorta.csv", write))
    return DemoSubject(**asdict(patient), code=f"Patient {number}", recordings=tuple(recordings))


STUDY = DemoStudy(
    "Pacing steps from left ventricular pressure",
    "Simulated, after the design of Valsecchi et al. 2007. Left ventricular and aortic pressure in heart "
    "failure, through twelve pacing steps, with extrasystoles and one thermodilution. Patients 1 and 2 "
    "also have a short aortic recording; in patient 2 it is the only aortic pressure.",
    "patient",
    "modelflow_lv",
    "first",
    6,
    _patient,
)
