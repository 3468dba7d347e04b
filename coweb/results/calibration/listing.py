"""Calibration records as a table to take away."""

from collections.abc import Iterator

import pandas as pd
from django.db.models import QuerySet

from coweb.display.tables import Column, Table
from coweb.records.calibrations.models import Calibration
from coweb.results.calibration.wording import Worded, titled_table

_COLUMNS = [
    Column("subject", "Subject"),
    Column("recording", "Recording"),
    Column("channel", "Channel"),
    Column("method", "Method"),
    Column("scheme", "Scheme"),
    Column("source", "References"),
    Column("points", "Points", "", 0),
    Column("rule", "Chosen as"),
    Column("coefficients", "Coefficients"),
    Column("in_sample_rmsne_pct", "In-sample RMSNE", "%", 1),
    Column("fallback", "Fallback"),
    Column("made", "Made"),
    Column("by", "By"),
    Column("state", "State"),
]


def records_table(key: str, title: str, records: QuerySet[Calibration]) -> Iterator[Table]:
    """One table, or none without records. Nothing is read until it is asked for."""
    found = list(records.defer("fit").select_related("created_by", "analysis__recording__subject__study"))
    if found:
        yield titled_table(found[0], key, title, _COLUMNS, pd.DataFrame(map(_row, found)))


def _row(record: Calibration) -> dict[str, object]:
    worded, analysis = Worded(record), record.analysis
    return {
        **record.summary,
        "subject": analysis.recording.subject.code,
        "recording": analysis.recording.title,
        "channel": analysis.channel_name,
        "method": worded.method,
        "scheme": worded.scheme,
        "source": "Carried from another recording" if record.is_carried else worded.source,
        "rule": worded.rule,
        "coefficients": worded.coefficients_in_one_cell,
        "made": record.created_at.isoformat(timespec="seconds"),
        "by": record.created_by.name if record.created_by else "",
        "state": "Active" if record.is_active and analysis.is_current else "Earlier",
    }
