"""What a user says of a study's design, from its page or through the API."""

from collections.abc import Sequence

from coweb.records.labs.models import User
from coweb.records.recordings.models import Recording
from coweb.records.sharing import audit
from coweb.records.studies.models import Study, Subject
from coweb.workflows.changing import changing
from coweb.workflows.studies import save_subject


def set_order(study: Study, names: Sequence[str], *, by: User | None) -> None:
    """The names need not occur yet. One that is given twice keeps its first place."""
    order = dict[str, str]()
    for name in names:
        order.setdefault(name.casefold(), name)
    if list(order.values()) != study.condition_order:
        study.condition_order = list(order.values())
        _save(study, f"the order of conditions to {', '.join(study.condition_order) or 'their own'}", by)


def set_control(study: Study, name: str, *, by: User | None) -> None:
    """An empty name leaves the control to each recording's baseline."""
    if name != study.control_condition:
        study.control_condition = name
        _save(study, f"the control to {name or 'the baseline'}", by)


def set_condition(recording: Recording, name: str, *, by: User | None) -> None:
    if name == recording.condition:
        return
    with changing(recording, by=by):
        recording.condition = name
        recording.save(update_fields=["condition"])
        audit.record(
            recording.study, by, audit.Action.CHANGED, f"the condition of {recording} to {name or 'none'}"
        )


def describe_subject(
    subject: Subject, levels: dict[str, str], reason: str | None, *, by: User | None
) -> None:
    """Set its group and its levels of the factors named, and unless None, why it is left out."""
    with changing(subject, by=by):
        subject.refresh_from_db(fields=["factors"])  # a colleague may have set another
        named = {name.casefold() for name in levels}
        kept = {name: level for name, level in subject.factors.items() if name.casefold() not in named}
        subject.factors = kept | {name: level for name, level in levels.items() if level and name != "group"}
        subject.group = levels.get("group", subject.group)
        subject.left_out_because = subject.left_out_because if reason is None else reason
        save_subject(subject, by=by)


def _save(study: Study, what: str, by: User | None) -> None:
    with changing(study, by=by):
        study.save_changes()
        audit.record(study, by, audit.Action.CHANGED, what)
