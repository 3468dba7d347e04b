"""Modelflow from LV pressure against Modelflow from aortic pressure, as in Valsecchi et al. 2007."""

import numpy as np
import pandas as pd

from estimation.analysis import analyse_recording
from estimation.calibration.references import mean_over_spans
from estimation.formats.recording import Recording
from estimation.settings import Settings
from estimation.simulation import Pacing, Scenario, Subject, simulate

STEP_S = 40.0
SETTLING_S = 20.0
RATE_HZ = 500.0
# Rate in beats a minute, atrioventricular delay in seconds, and synchrony.
STEPS = (
    (80, 0.15, 0.85),
    (80, 0.08, 1.0),
    (80, 0.15, 1.0),
    (80, 0.22, 1.0),
    (100, 0.12, 1.0),
    (120, 0.1, 1.0),
)
# By column: the method, its signal and its parameters.
_ESTIMATES: dict[str, tuple[str, str, dict[str, str]]] = {
    "modelflow_l_min": ("modelflow", "aortic", {}),
    "modelflow_lv_l_min": ("modelflow_lv", "lv", {}),
    "opening_l_min": ("modelflow_lv", "lv", {"anchor": "opening"}),
}


def score_pacing(patients: int = 8) -> pd.DataFrame:
    """A row for each simulated patient and step: the true flow, and three estimates.

    `modelflow_l_min` is uncalibrated. `modelflow_lv_l_min` (the default anchor) and `opening_l_min` (the
    other) are scaled to it on the first step, as one thermodilution would calibrate all three alike.
    Rao comes from a separate aortic recording, made before pacing.
    """
    start_s = STEP_S * np.arange(len(STEPS))
    events = tuple(Pacing(start, start + STEP_S, *step) for start, step in zip(start_s, STEPS, strict=True))
    spans = start_s + SETTLING_S, start_s + STEP_S
    tables = []
    for seed in range(patients):
        subject = Subject(age_years=50 + 4 * seed, sex=("male", "female")[seed % 2])
        paced = simulate(Scenario(STEP_S * len(STEPS), RATE_HZ, subject, seed, events=events))
        before = Recording("simulation", (simulate(Scenario(20, RATE_HZ, subject, seed)).channel("aortic"),))
        columns = {"patient": seed, "true_l_min": mean_over_spans(paced.beats, "co_l_min", *spans)}
        for name, (method, signal, parameters) in _ESTIMATES.items():
            settings = Settings(
                "human", subject.age_years, subject.sex, methods=[method], parameters={method: parameters}
            )
            recording = Recording("simulation", (paced.channel(signal),))
            beats = analyse_recording(recording, settings, aortic=before).beats
            columns[name] = mean_over_spans(beats, f"{method}_raw", *spans)
        table = pd.DataFrame(columns)
        for name in ("modelflow_lv_l_min", "opening_l_min"):
            table[name] *= table["modelflow_l_min"].iloc[0] / table[name].iloc[0]
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def pacing_rmsne_pct(steps: pd.DataFrame, column: str | None) -> float:
    """The error against true flow after each patient's first step, which calibrates. None is no change."""
    ratio = (steps[column] if column else 1.0) / steps["true_l_min"]
    error = ratio / ratio.groupby(steps["patient"]).transform("first") - 1
    return float(100 * np.sqrt(np.mean(error[steps["patient"].duplicated()] ** 2)))
