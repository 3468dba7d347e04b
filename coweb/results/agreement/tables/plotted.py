"""The numbers behind the plots, in full."""

import numpy as np
import pandas as pd

from coweb.display.tables import Column, Table
from coweb.results.agreement.assessment import Assessment
from coweb.results.agreement.captions import Captions
from estimation.agreement import cumulative_error

_WHERE = [
    Column("subject", "Subject"),
    Column("group", "Group"),
    Column("recording", "Recording"),
    Column("site", "Site"),
    Column("period", "Period"),
    Column("start_s", "Start", "s", 1),
    Column("end_s", "End", "s", 1),
]


def pairs(assessment: Assessment) -> Table:
    """Every pair that was offered. One that the method could not answer has no estimate."""
    unit, decimals = assessment.quantity.unit, assessment.quantity.decimals
    rows = assessment.pairs.join(assessment.agreement.points.set_index("row")[["mean", "difference"]])
    columns = [
        *_WHERE,
        Column("estimate", f"Estimate: {assessment.method_title}", unit, decimals),
        Column("reference", f"Reference: {assessment.reference_title}", unit, decimals),
        Column("no_change", "No change", unit, decimals),
        Column("mean", "Mean of both", unit, decimals),
        Column("difference", "Difference", assessment.difference_unit, assessment.difference_decimals),
        Column("sap_mmhg", "Systolic pressure", "mmHg", 1),
        Column("map_mmhg", "Mean pressure", "mmHg", 1),
        Column("dap_mmhg", "Diastolic pressure", "mmHg", 1),
        *([Column("cvp_mmhg", "Venous pressure", "mmHg", 1)] if rows["cvp_mmhg"].notna().any() else []),
    ]
    return Captions(assessment).table("pairs", "Pairs", columns, rows)


def changes(assessment: Assessment) -> Table:
    points, every = assessment.trending.points, assessment.pairs
    rows = points.drop(columns="subject").join(every, on="row")
    rows["from_s"] = every["start_s"].to_numpy()[points["from_row"]]
    unit = assessment.change_unit
    decimals = 1 if unit == "%" else assessment.quantity.decimals
    columns = [
        *_WHERE[:4],
        Column("from_s", "From the pair at", "s", 1),
        Column("start_s", "To the pair at", "s", 1),
        Column("reference_change", "Change in the reference", unit, decimals),
        Column("estimate_change", "Change in the estimate", unit, decimals),
        Column("mean_change", "Mean change", unit, decimals),
        Column("angle_deg", "Angle", "°", 1),
        Column("concordant", "Concordant"),
        Column("in_four_quadrant", "Counts in the four-quadrant plot"),
        Column("in_polar", "Counts in the polar plot"),
    ]
    return Captions(assessment).table("changes", "Changes between pairs", columns, rows)


def cumulative(assessment: Assessment) -> Table:
    curves = {
        assessment.method_title: assessment.pairs.estimate.to_numpy(),
        "No change": assessment.no_change,
    }
    rows = pd.concat(
        cumulative_error(estimates, assessment.pairs.reference).assign(curve=name)
        for name, estimates in curves.items()
        if np.isfinite(estimates).any()
    )
    columns = [
        Column("curve", "Method"),
        Column("absolute_error", "Absolute error", "%", 1),
        Column("share_pct", "Pairs at or under it", "%", 1),
    ]
    return Captions(assessment).table("cumulative", "Cumulative error", columns, rows)
