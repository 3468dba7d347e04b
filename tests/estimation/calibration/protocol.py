"""A made-up study with a known law, in which flow falls as the heart speeds up."""

import numpy as np
import pandas as pd

from tests.estimation.calibration.builders import by_minute, minute_references, steady_minutes

SLOPES = (-0.6, 0.2, 0.5, 1.0)  # on rate, mean pressure, pulse pressure and corrected ejection time


def true_l_min(beats, slopes=SLOPES):
    """For each beat, up to the subject's own level."""
    ejection_s = (beats.end_systole_s - beats.onset_s) * np.sqrt(beats.hr_bpm / 60)
    ratios = (
        beats.hr_bpm / 70,
        beats.map_mmhg / 90,
        (beats.sap_mmhg - beats.dap_mmhg) / 45,
        ejection_s / 0.3,
    )
    return 5 * np.prod(
        [ratio.fillna(1) ** slope for ratio, slope in zip(ratios, slopes, strict=True)], axis=0
    )


def subject(seed, states=8, noise=0.03, slopes=SLOPES):
    """Its beats and a reference for each minute."""
    random = np.random.default_rng(seed)
    ranges = ((70, 110), (55, 100), (30, 60), (0.25, 0.33))
    beats = steady_minutes(1000, *(random.uniform(low, high, states) for low, high in ranges))
    measured = by_minute(true_l_min(beats, slopes)) * np.exp(
        random.normal(random.normal(0, 0.3), noise, states)
    )
    return beats.assign(subject=f"S{seed}"), minute_references(measured, subject=f"S{seed}")


def study(count=8, **options):
    beats, references = zip(*(subject(seed, **options) for seed in range(count)), strict=True)
    return pd.concat(beats), pd.concat(references)
