"""When a calibration should be made again, or given another reference."""

import hashlib
from collections.abc import Iterable

import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.records.analyses.tables import beats_of, remembered
from coweb.records.calibrations.models import Calibration
from coweb.results.references import references_of, sources_of
from estimation.calibration.explanation import advise_references


def outdated(analysis: Analysis, records: Iterable[Calibration]) -> list[Calibration]:
    """Those whose references have changed since they were made."""
    fitted_here = [record for record in records if not record.is_carried]
    present = {
        source: references_sha256(references_of(analysis, source))
        for source in {record.source for record in fitted_here}.intersection(sources_of(analysis))
    }
    return [record for record in fitted_here if record.references_sha256 != present.get(record.source)]


def stretches_needing_a_reference(analysis: Analysis, record: Calibration) -> pd.DataFrame:
    """start_s, end_s, band_pct and reason. Only a calibration with a band can tell."""
    if record.method != "fused" and record.scheme != "bayesian":
        return pd.DataFrame()
    return remembered((record.pk, "advice"), lambda: advise_references(record.fitted, beats_of(analysis)))


def references_sha256(references: pd.DataFrame) -> str:
    """Of all that a fit can depend on. References kept for validation have no part in it."""
    offered = references[references["use"] == "calibration"]
    numbers = offered[["start_s", "end_s", "co_l_min", "sv_ml"]].fillna(0).to_numpy(dtype="<f8")
    return hashlib.sha256(numbers.tobytes() + " ".join(offered["technique"].tolist()).encode()).hexdigest()
