"""The valve model beside aortic Modelflow."""

import pandas as pd

from coweb.display.tables import Column, Table
from coweb.results.agreement.assessment import Assessment
from coweb.results.agreement.captions import Captions
from coweb.results.agreement.tables.columns import PAIRS, in_unit

_VALVE_ERRORS = {"end_diastole_error_ms": "End-diastole error", "end_systole_error_ms": "End-systole error"}


def valve_model(assessment: Assessment) -> Table | None:
    """Table 1 of Valsecchi et al. 2007."""
    if not assessment.compares_valve_model:
        return None
    pairs = assessment.pairs.dropna(subset="estimate").assign(
        bias=lambda rows: rows.estimate - rows.reference
    )
    figures = {
        "pairs": ("bias", "count"),
        "reference_min": ("reference", "min"),
        "reference_max": ("reference", "max"),
        "rao_mmhg_s_l": ("rao_mmhg_s_l", "mean"),
        "calibrated_rao_mmhg_s_l": ("calibrated_rao_mmhg_s_l", "mean"),
        "bias": ("bias", "mean"),
        "sd": ("bias", "std"),
    }
    columns = [
        Column("subject", "Subject"),
        PAIRS,
        *in_unit(assessment, reference_min="Least reference", reference_max="Greatest reference"),
        Column("rao_mmhg_s_l", "Rao in the model", "mmHg·s/L", 1),
        *(
            [Column("calibrated_rao_mmhg_s_l", "Rao, calibrated", "mmHg·s/L", 1)]
            if Captions(assessment).schemes
            else []
        ),
        *in_unit(assessment, bias="Difference", sd="SD of difference"),
    ]
    for key, title in _VALVE_ERRORS.items():
        figures |= {key: (key, "mean"), f"sd_{key}": (key, "std")}
        columns += [Column(key, title, "ms", 1), Column(f"sd_{key}", f"SD of {title.lower()}", "ms", 1)]
    subjects = pairs.groupby("subject", sort=False).agg(**figures)
    over_subjects = (
        subjects.drop(columns="pairs").agg(["mean", "std"]).set_axis(["Mean of subjects", "SD of subjects"])
    )
    pooled = pairs.assign(subject="Pooled").groupby("subject").agg(**figures)
    totals = pd.concat([over_subjects, pooled] if len(subjects) > 1 else [pooled]).assign(is_total=True)
    rows = pd.concat([subjects.assign(is_total=False), totals]).reset_index(names="subject")
    notes = [
        "A timing error is the time in aortic pressure minus the time in the valve model.",
        "The model's Rao rests on uncalibrated flow; the calibrated Rao is that over the calibration factor.",
    ]
    return Captions(assessment).table("valve", "The valve model by subject", columns, rows, notes)
