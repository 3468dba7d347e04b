"""What `coweb estimate` prints."""

import numpy as np
import pandas as pd

from coweb.cli.printing import print_table
from coweb.display.numbers import number
from estimation.agreement import Assessment
from estimation.analysis import AnalysisResult
from estimation.calibration import Calibration
from estimation.quantities import FLOWS, measured_in, quantity_for


def print_beats(table: pd.DataFrame, site: str | None) -> None:
    """The means of what was measured, over the usable beats."""
    usable = table[table["usable"]]
    pressures = "/".join(number(usable[column].mean(), 0) for column in ("sap_mmhg", "dap_mmhg"))
    print(
        f"{len(table):,} beats, {len(usable):,} usable. Their means: {usable['hr_bpm'].mean():.0f} bpm, "
        f"{pressures} ({usable['map_mmhg'].mean():.0f}) mmHg."
    )
    further = [
        f"{each.short} {number(float(np.nanmean(values)), each.decimals)} {each.unit}"
        for each, values in measured_in(usable, site).items()
        if each.panel and np.isfinite(values).any()
    ]
    if further:
        print(f"Further means: {', '.join(further)}.")


def print_methods(
    table: pd.DataFrame, result: AnalysisResult, calibrations: dict[str, Calibration], species: str
) -> None:
    """The mean flows of each calibrated method, and why any method was skipped."""
    flows = [flow.for_species(species) for flow in FLOWS.values()]
    rows = [
        [
            name,
            f"{calibration.scheme}, {len(calibration.points)} points",
            *(number(each.factor * table[f"{name}_{each.column}"].mean(), each.decimals) for each in flows),
        ]
        for name, calibration in calibrations.items()
    ]
    if rows:
        print()
        titles = ["Method", "Calibration", *(f"{each.short} ({each.unit})" for each in flows)]
        print_table(titles, rows, "<<" + ">" * len(flows))
    elif result.parameters:
        print(f"Not calibrated (see --reference): {', '.join(result.parameters)}.")
    else:
        print("No method could estimate flow.")
    for name, why in result.skipped.items():
        print(f"Skipped: {name} {why}.")


def print_agreement(assessments: dict[str, Assessment], species: str) -> None:
    """Each method's agreement in CO with the references that were kept back."""
    if not assessments:
        return
    flow, rows = quantity_for("co", species), []
    for name, assessment in assessments.items():
        found = assessment.agreement
        limits = [each and each * flow.factor for each in (found.bias, found.lower, found.upper)]
        errors = [number(each, 1) for each in (found.rmsne_pct, assessment.no_change_rmsne_pct)]
        rows.append([name, f"{found.pairs:,}", *(number(each, flow.decimals) for each in limits), *errors])
    print(f"\nAgreement with the references that were not used to calibrate ({flow.unit}):")
    titles = ["Method", "Pairs", "Bias", "Lower limit", "Upper limit", "RMSNE (%)", "No change (%)"]
    print_table(titles, rows, "<>>>>>>")
