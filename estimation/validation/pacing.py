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


def score_pacing(patients: int = 8) -> pd.DataFrame:
    """A row for each simulated patient and step: both estimates, uncalibrated, and the true flow.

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
        for method, signal, aortic in (("modelflow", "aortic", None), ("modelflow_lv", "lv", before)):
            settings = Settings(age_years=subject.age_years, sex=subject.sex, methods=[method])
            beats = analyse_recording(
                Recording("simulation", (paced.channel(signal),)), settings, aortic=aortic
            ).beats
            columns[f"{method}_l_min"] = mean_over_spans(beats, f"{method}_raw", *spans)
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)
