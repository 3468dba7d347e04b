"""What drives the circulation: slow settings on a grid of times, and the rhythm of the heart."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from estimation.arrays import BoolArray, FloatArray
from estimation.simulation.body import REFERENCE_BPM, Body
from estimation.simulation.events import Pacing, combined_logarithm
from estimation.simulation.scenario import Scenario

GRID_S = 0.1  # of the reference adult's time
_AV_DELAY_S = 0.16
_SYSTOLE_S = 0.355  # to the peak of contraction, at the reference rate
_CHEST_SWING_MMHG = 3.0


@dataclass(frozen=True, eq=False)
class Drives:
    """Multiples of the reference adult's settings, at `time_s` on the recording's clock."""

    time_s: FloatArray
    rate: FloatArray
    contractility: FloatArray
    resistance: FloatArray
    filling: FloatArray
    stiffness: FloatArray
    chest_mmhg: FloatArray


@dataclass(frozen=True, eq=False)
class Rhythm:
    """One element for each contraction, on the recording's clock."""

    start_s: FloatArray
    systole_s: FloatArray
    force: FloatArray
    av_delay_s: FloatArray  # NaN when the atrium does not lead
    extrasystole: BoolArray


def make_drives(
    scenario: Scenario, body: Body, start_s: float, end_s: float, random: np.random.Generator
) -> Drives:
    """Events, plus the wandering of a living subject, plus breathing."""
    step_s = GRID_S * body.time_scale
    time_s = start_s + step_s * np.arange(int((end_s - start_s) / step_s) + 2)

    def wander(spread: float, memory_s: float) -> FloatArray:
        keep = np.exp(-GRID_S / memory_s)
        shocks = random.standard_normal(len(time_s)) * np.sqrt(1 - keep**2)
        return scenario.variability * spread * lfilter([1.0], [1.0, -keep], shocks)

    breathing = scenario.breathing
    awake = not breathing.ventilated
    breaths_hz = (breathing.rate_per_min or body.breaths_per_min) / 60 * np.exp(awake * wander(0.12, 10))
    phase = 2 * np.pi * (breaths_hz[0] * start_s + np.cumsum(breaths_hz) * step_s)
    inflation = breathing.depth * (((1 - np.cos(phase)) / 2) ** 1.5 - 0.42) * np.exp(awake * wander(0.2, 6))

    rate, contractility, resistance, filling, stiffness = combined_logarithm(scenario.events, body, time_s)
    lively = 1.0 if awake else 0.4
    rate += lively * (wander(0.025, 5) + wander(0.02, 60))
    rate += (
        scenario.variability * inflation * (0.12 * np.exp(-body.arterial_age_years / 50) if awake else 0.01)
    )
    return Drives(
        time_s,
        rate=body.rate * np.exp(rate),
        contractility=body.contractility * np.exp(contractility + wander(0.015, 90)),
        resistance=np.exp(resistance + lively * wander(0.03, 4) + wander(0.02, 90)),
        filling=body.filling * np.exp(filling + wander(0.015, 60)),
        stiffness=np.exp(stiffness),
        chest_mmhg=_CHEST_SWING_MMHG * inflation * (-0.6 if awake else 1.0),
    )


def make_rhythm(scenario: Scenario, body: Body, drives: Drives, random: np.random.Generator) -> Rhythm:
    """The sinus node or the pacemaker sets the times; an extrasystole comes early and leaves a pause."""
    time_s = drives.time_s
    rate_bpm = drives.rate * REFERENCE_BPM / body.time_scale
    av_delay_s = np.full_like(time_s, np.nan if scenario.fibrillation else _AV_DELAY_S * body.time_scale)
    synchrony = np.ones_like(time_s)
    for step in scenario.events:
        if isinstance(step, Pacing):
            during = (time_s >= step.start_s) & (time_s < step.end_s)
            rate_bpm[during], av_delay_s[during] = step.rate_bpm, step.av_delay_s
            synchrony[during] = step.synchrony

    cycles = np.cumsum(rate_bpm / 60) * GRID_S * body.time_scale
    gaps = np.ones(int(cycles[-1]) * 2)
    if scenario.fibrillation:
        gaps = 0.6 + random.gamma(4, 0.1, len(gaps))
    due = np.cumsum(gaps)
    start_s = np.interp(due[due < cycles[-1]], cycles, time_s)
    at = np.searchsorted(time_s, start_s) - 1
    period_s = 60 / rate_bpm[at]

    early = random.random(len(start_s)) < scenario.extrasystoles_per_min * period_s / 60
    early[1:] &= ~early[:-1]
    start_s -= early * period_s * random.uniform(0.25, 0.38, len(start_s))
    force = synchrony[at] * np.where(early, 0.8, np.where(np.roll(early, 1), 1.12, 1.0))
    # Systole shortens as the heart speeds up, and under sympathetic drive.
    shortening = (period_s * REFERENCE_BPM / 60 / body.time_scale) ** 0.42 * drives.contractility[at] ** -0.08
    systole_s = _SYSTOLE_S * body.time_scale * body.systole * shortening * np.where(early, 0.92, 1.0)
    return Rhythm(start_s, systole_s, force, np.where(early, np.nan, av_delay_s[at]), early)
