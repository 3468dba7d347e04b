"""What the tables of events have in common."""

from collections.abc import Sequence

import pandas as pd

from coweb.display.tables import Column, Table
from coweb.results.events.captions import Captions
from coweb.results.events.results import Events

START = Column("start_s", "Start", "s", 0)


def table(
    events: Events, key: str, title: str, columns: Sequence[Column], rows: pd.DataFrame, *notes: str
) -> Table:
    captions = Captions(events)
    return Table(key, captions.titled(title), columns, rows, list(filter(None, notes)), captions.label)


def naming(events: Events) -> list[Column]:
    """As many columns as it takes to tell the events apart."""
    return [
        Column("subject", "Subject"),
        *[Column("group", "Group")] * bool(events.rows["group"].any()),
        *[Column("recording", "Recording")] * (len(events.analyses) > events.subject_count),
        START,
    ]


def interval(prefix: str = "") -> list[Column]:
    return [
        Column(f"{prefix}low_pct", "95% CI low", "%", 1),
        Column(f"{prefix}high_pct", "95% CI high", "%", 1),
    ]
