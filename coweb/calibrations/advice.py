"""When a calibration should be made again, or given another reference."""

from collections.abc import Iterable

import pandas as pd

from coweb.analyses.models import Analysis
from coweb.analyses.references import references_of, sources_of
from coweb.analyses.tables import beats_of, remembered
from coweb.calibrations.fitting import references_sha256
from coweb.calibrations.models import Calibration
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
