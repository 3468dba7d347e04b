"""From a scenario to a recording, with the truth about every beat."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import FloatArray, Samples
from estimation.channel import Channel, Role, Segment
from estimation.formats.recording import Recording
from estimation.simulation.arteries import grow_tree
from estimation.simulation.body import Body, draw_body
from estimation.simulation.catheter import as_recorded
from estimation.simulation.circulation import LONGEST_STEP_S, SIGNALS, Controls, circulate
from estimation.simulation.drives import GRID_S, Drives, Rhythm, make_drives, make_rhythm
from estimation.simulation.scenario import Scenario

_SETTLING_S = 20.0  # of the reference adult's time, run before each span and thrown away
_RUN_ON_S = 4.0  # so that the last beat has an end
_FLOW_NOISE_PER_MMHG = 0.5  # L/min in the reference adult
_FLUID_FILLED = ("radial", "femoral")
_CHANNELS = {
    "lv": ("LV pressure", "mmHg", Role.LV, None),
    "aortic": ("Aortic pressure", "mmHg", Role.ARTERIAL, "aortic"),
    "radial": ("Radial pressure", "mmHg", Role.ARTERIAL, "radial"),
    "femoral": ("Femoral pressure", "mmHg", Role.ARTERIAL, "femoral"),
    "venous": ("CVP", "mmHg", Role.VENOUS, None),
    "flow": ("Aortic flow", "L/min", Role.FLOW, None),
}


@dataclass(frozen=True, eq=False)
class Simulated:
    """`beats` has a row for each whole beat that opened the valve.

    Its columns are onset_s and end_systole_s (the valve opens and shuts), period_s, hr_bpm, sv_ml, co_l_min,
    map_mmhg (aortic), cvp_mmhg, tpr_mmhg_s_ml (map_mmhg over flow), extrasystole and segment.
    """

    recording: Recording
    beats: pd.DataFrame

    def channel(self, signal: str) -> Channel:
        """One of "lv", "aortic", "radial", "femoral", "venous" and "flow"."""
        return self.recording.channels[SIGNALS.index(signal)]

    def mean_co_l_min(self, start_s: float, end_s: float) -> float:
        """True output over the beats that start in a span."""
        within = self.beats[self.beats.onset_s.between(start_s, end_s, inclusive="left")]
        return float(0.06 * within.sv_ml.sum() / within.period_s.sum())


def simulate(scenario: Scenario) -> Simulated:
    """Run a scenario. The seed picks both the individual and the course of chance events."""
    body = draw_body(scenario.subject, np.random.default_rng([scenario.seed, 0]), scenario.individuality)
    segments: list[Segment] = []
    parts, tables = [], []
    for number, (start_s, end_s) in enumerate(scenario.spans_s or ((0.0, scenario.duration_s),)):
        first = sum(segment.count for segment in segments)
        segment = Segment(start_s, first, round((end_s - start_s) * scenario.rate_hz), scenario.rate_hz)
        signals, beats = _run(scenario, body, segment, np.random.default_rng([scenario.seed, 1, number]))
        segments.append(segment)
        parts.append(signals)
        tables.append(beats.assign(segment=number))
    channels = tuple(
        Channel(name, unit, np.concatenate([part[key] for part in parts]), tuple(segments), None, role, site)
        for key, (name, unit, role, site) in _CHANNELS.items()
    )
    return Simulated(Recording("simulation", channels), pd.concat(tables, ignore_index=True))


def _run(
    scenario: Scenario, body: Body, segment: Segment, random: np.random.Generator
) -> tuple[dict[str, Samples], pd.DataFrame]:
    rate_hz = scenario.rate_hz
    settling, run_on = (
        int(np.ceil(span_s * body.time_scale * rate_hz)) for span_s in (_SETTLING_S, _RUN_ON_S)
    )
    total = settling + segment.count + run_on
    origin_s = segment.start_s - settling / rate_hz
    drives = make_drives(scenario, body, origin_s, origin_s + total / rate_hz, random)
    rhythm = make_rhythm(scenario, body, drives, random)

    steps = int(np.ceil(1 / (rate_hz * body.time_scale * LONGEST_STEP_S)))  # for each sample
    has_line = bool(scenario.lines or scenario.flushes)
    kept = steps if has_line else 1  # a line rings between samples, so it needs every step
    fine = np.empty((len(SIGNALS), total * kept), dtype=np.float32)
    step_s = 1 / (rate_hz * steps * body.time_scale)
    truth = circulate(grow_tree(body), _controls(body, drives, rhythm), step_s, steps // kept, fine)

    flow_scale = body.volume_scale / body.time_scale
    fine[SIGNALS.index("flow")] *= 0.06 * flow_scale
    signals = {}
    for key, true in zip(SIGNALS, fine, strict=True):
        on_line = key in _FLUID_FILLED
        sensed: Samples = true
        if on_line and has_line:
            sensed = as_recorded(true, origin_s, rate_hz * kept, scenario.lines, scenario.flushes)
        recorded = random.standard_normal(segment.count, dtype=np.float32)
        recorded *= scenario.noise_mmhg * (_FLOW_NOISE_PER_MMHG * flow_scale if key == "flow" else 1.0)
        recorded += sensed[settling * kept :: kept][: segment.count]
        signals[key] = recorded.clip(*scenario.range_mmhg) if on_line and scenario.range_mmhg else recorded
    beats = _true_beats(truth, rhythm, body, origin_s)
    whole = (beats.onset_s >= segment.start_s) & (beats.onset_s + beats.period_s <= segment.end_s)
    return signals, beats[whole]


def _controls(body: Body, drives: Drives, rhythm: Rhythm) -> Controls:
    """The drives on the reference adult's clock."""
    start_s = (rhythm.start_s - drives.time_s[0]) / body.time_scale
    # An atrium that does not lead is given a time long past.
    atrium_s = np.where(np.isnan(rhythm.av_delay_s), -1.0, start_s - rhythm.av_delay_s / body.time_scale)
    return Controls(
        GRID_S, drives.contractility, drives.resistance, drives.filling, drives.stiffness, drives.chest_mmhg,
        start_s, rhythm.systole_s / body.time_scale, rhythm.force, atrium_s, body.valve,
    )  # fmt: skip


def _true_beats(truth: FloatArray, rhythm: Rhythm, body: Body, origin_s: float) -> pd.DataFrame:
    """A contraction too weak to open the valve makes no pulse, so it lengthens the beat before it."""
    ejecting = np.flatnonzero(truth[:, 2] > 0.5)
    opened_s, shut_s = origin_s + truth[ejecting, :2].T * body.time_scale
    volume_ml, aortic, venous = np.add.reduceat(truth[:, 2:], ejecting)[:-1].T
    cycle = np.diff(rhythm.start_s[ejecting]) / body.time_scale
    period_s = np.diff(opened_s)
    sv_ml = volume_ml * body.volume_scale
    return pd.DataFrame(
        {
            "onset_s": opened_s[:-1],
            "end_systole_s": shut_s[:-1],
            "period_s": period_s,
            "hr_bpm": 60 / period_s,
            "sv_ml": sv_ml,
            "co_l_min": 0.06 * sv_ml / period_s,
            "map_mmhg": aortic / cycle,
            "cvp_mmhg": venous / cycle,
            "tpr_mmhg_s_ml": aortic / cycle * period_s / sv_ml,
            "extrasystole": rhythm.extrasystole[ejecting][:-1],
        }
    )
