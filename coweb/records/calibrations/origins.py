"""Where a carried calibration came from."""

from coweb.records.analyses.models import Analysis
from coweb.records.calibrations.models import Calibration
from coweb.records.recordings.models import Recording


def source_of(record: Calibration) -> Analysis | None:
    """The analysis that a carried record was fitted on, unless its recording has been deleted."""
    if record.origin_id is None:
        return None
    return Analysis.objects.filter(
        calibrations=record.origin_id, recording__in=Recording.objects.all()
    ).first()
