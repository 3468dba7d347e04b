"""Whether a calibration has left any reference to be judged by."""

from coweb.records.analyses.tables import beats_of
from coweb.records.calibrations.models import Calibration
from coweb.results.references import references_of
from estimation.agreement import assess
from estimation.agreement.pairing import NoPairsError


def leaves_no_pair(record: Calibration) -> bool:
    try:
        assess(beats_of(record.analysis), references_of(record.analysis, record.source), record.fitted)
    except NoPairsError:
        return True
    return False
