"""Long operations, seen for a few minutes every half hour (after Smith et al. 2020)."""

from dataclasses import asdict
from functools import partial

import numpy as np

from estimation.simulation import Change, Effect, Fluid, Flush, Infusion, Line, Scenario, simulate
from estimation.simulation.events import Event
from estimation.simulation.studies.files import write_signals
from estimation.simulation.studies.parts import (
    DemoInfusion,
    DemoPeriod,
    DemoRecording,
    DemoReference,
    DemoStudy,
    DemoSubject,
)
from estimation.simulation.studies.people import draw_adult

_HOUR_S = 3600.0
_EVERY_S, _SEGMENT_S, _SECTION_S, _FLUSH_AT_S = 1800.0, 150.0, 60.0, 100.0
_STAGES = (("Dissection", 0.0, 2.25), ("Anhepatic", 2.25, 3.25), ("Reperfusion", 3.25, 6.25))  # hours
_MONITOR_ERROR = 0.08
_RINGING_PATIENT = 2
_LIVER_FAILURE = Effect(rate=1.12, resistance=0.72, filling=1.08)
_VENA_CAVA_CLAMPED = Effect(rate=1.12, resistance=1.3, filling=0.72)
_REPERFUSED = Effect(rate=1.08, resistance=0.68, filling=1.15)


def _operation(random: np.random.Generator) -> tuple[Event, ...]:
    clamp_s, release_s = (hours * _HOUR_S for hours in _STAGES[1][1:])
    lost_ml = random.uniform(500, 1200)
    return (
        Change(_LIVER_FAILURE, -_HOUR_S, strength=random.uniform(0.5, 1.2)),
        Fluid(-lost_ml, 0.6 * _HOUR_S, 1.6 * _HOUR_S),
        Fluid(0.7 * lost_ml, 1.6 * _HOUR_S, 2.0 * _HOUR_S),
        Change(_VENA_CAVA_CLAMPED, clamp_s, release_s, 120, random.uniform(0.5, 1.2)),
        Change(_REPERFUSED, release_s, 4.2 * _HOUR_S, 900, random.uniform(0.6, 1.4)),
        Infusion("phenylephrine", round(random.uniform(0.3, 0.9), 1), 3.8 * _HOUR_S, 5.2 * _HOUR_S),
        Fluid(random.uniform(300, 900), 4.0 * _HOUR_S, 5.5 * _HOUR_S),
    )


def _patient(number: int, small: bool) -> DemoSubject:
    random = np.random.default_rng([2020, number])
    patient = draw_adult(("female", "male")[number % 2], (42, 68), random)
    starts_s = (_EVERY_S * np.arange(6 if small else 13)).tolist()
    events = _operation(random)
    rings = number == _RINGING_PATIENT
    scenario = Scenario(
        subject=patient,
        seed=200 + number,
        events=events,
        extrasystoles_per_min=0.2,
        lines=(Line(9, 0.12) if rings else Line(random.uniform(18, 26), random.uniform(0.35, 0.5)),),
        flushes=tuple(Flush(start_s + _FLUSH_AT_S, 1.2) for start_s in starts_s[:: 2 if rings else 12]),
        noise_mmhg=0.2,
        range_mmhg=(-30, 320),
        spans_s=tuple((start_s, start_s + _SEGMENT_S) for start_s in starts_s),
    )
    simulated = simulate(scenario)
    references: list[DemoReference] = []
    for start_s in starts_s:
        true_ml = simulated.beats.sv_ml[simulated.beats.onset_s.between(start_s, start_s + _SECTION_S)].mean()
        sv_ml = round(float(true_ml * random.normal(1, _MONITOR_ERROR)), 1)
        use = "validation" if references else "calibration"
        references.append(
            DemoReference(start_s, start_s + _SECTION_S, "continuous_thermodilution", use, sv_ml=sv_ml)
        )
    end_s = simulated.recording.duration_s
    stages = [
        DemoPeriod(name, "other", max(a * _HOUR_S, _SECTION_S), min(b * _HOUR_S, end_s))
        for name, a, b in _STAGES
    ]
    recording = DemoRecording(
        f"patient-{number}.csv",
        partial(write_signals, simulated, ("femoral", "venous")),
        tuple(references),
        tuple(
            DemoInfusion(each.drug, each.rate_ug_kg_min, "µg/kg/min", each.start_s, each.end_s)
            for each in events
            if isinstance(each, Infusion) and each.end_s < end_s
        ),
        (
            DemoPeriod("Control", "baseline", 0.0, _SECTION_S),
            *(each for each in stages if each.start_s < end_s),
        ),
    )
    return DemoSubject(**asdict(patient), code=f"Patient {number}", recordings=(recording,))


STUDY = DemoStudy(
    "Stroke volume through liver transplantation",
    "Simulated, after the design of Smith et al. 2020. Femoral and venous pressure for a few minutes of "
    "every half hour, through bleeding, clamping and reperfusion, with a noisy thermodilution monitor as the "
    f"reference. Patient {_RINGING_PATIENT}'s line is under-damped, as its fast flushes show.",
    "patient",
    "windkessel3",
    "control_section",
    6,
    _patient,
)
