"""Beats tables with known contents: one beat a second, in steady states of a minute each."""

import numpy as np
import pandas as pd

from estimation.methods.fused import fused_raw


def steady_minutes(raw=(1000.0,), map_mmhg=90.0, hr_bpm=60.0, pulse_mmhg=45.0, systole_s=0.3, method="herd"):
    """Each argument is one value, or one for each minute."""
    states = np.broadcast_arrays(raw, map_mmhg, hr_bpm, pulse_mmhg, systole_s)
    raw, map_mmhg, hr_bpm, pulse_mmhg, systole_s = (np.repeat(values, 60).astype(float) for values in states)
    onset_s = np.arange(len(raw), dtype=float)
    beats = pd.DataFrame(
        {
            "onset_s": onset_s,
            "period_s": 60 / hr_bpm,
            "end_systole_s": onset_s + systole_s,
            "sap_mmhg": map_mmhg + 2 * pulse_mmhg / 3,
            "dap_mmhg": map_mmhg - pulse_mmhg / 3,
            "map_mmhg": map_mmhg,
            "hr_bpm": hr_bpm,
            "usable": True,
            f"{method}_raw": raw,
        }
    )
    return beats.assign(fused_raw=fused_raw(beats))


def minute_references(co_l_min, **columns):
    """One reference for each of the first minutes."""
    start_s = 60.0 * np.arange(len(co_l_min))
    return pd.DataFrame({"start_s": start_s, "end_s": start_s + 60, "co_l_min": co_l_min, **columns})


def by_minute(values):
    return np.asarray(values)[::60]
