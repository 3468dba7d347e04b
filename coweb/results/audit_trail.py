"""Reading the audit trail."""

import pandas as pd
from django.db.models import Q, QuerySet

from coweb.display.tables import Column, Table
from coweb.records.sharing.models import AuditEvent
from coweb.records.studies.models import Study

COLUMNS = (
    Column("time", "Time", "UTC"),
    Column("actor", "Who"),
    Column("email", "Email"),
    Column("action", "Action"),
    Column("what", "What"),
)


def events_of(study: Study, action: str, search: str) -> QuerySet[AuditEvent]:
    events = study.audit_events.select_related("created_by")
    if action:
        events = events.filter(action=action)
    return events.filter(Q(actor__icontains=search) | Q(what__icontains=search)) if search else events


def audit_trail_table(study: Study, events: QuerySet[AuditEvent]) -> Table:
    values = events.values_list("created_at", "actor", "created_by__email", "action", "what")
    rows = [(f"{time:%Y-%m-%d %H:%M:%S}", *rest) for time, *rest in values]
    frame = pd.DataFrame(rows, columns=[column.key for column in COLUMNS])
    return Table("trail", f"Audit trail of {study}", COLUMNS, frame)
