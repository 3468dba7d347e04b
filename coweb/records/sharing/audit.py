"""The audit trail: who did what in a study."""

from coweb.records.labs.models import User
from coweb.records.sharing.models import AuditEvent
from coweb.records.studies.models import Study

Action = AuditEvent.Action


def record(study: Study, by: User | None, action: Action, what: str) -> None:
    """`what` completes the sentence, as in "deleted" "subject P3". Without a user, it was a link holder."""
    actor = by.name if by else "A link holder"
    AuditEvent.objects.create(study=study, created_by=by, actor=actor, action=action, what=what)
