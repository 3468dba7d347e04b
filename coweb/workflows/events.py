"""Stating a study's windows around events, from a page or through the API."""

from collections.abc import Mapping

from coweb.records.labs.models import User
from coweb.records.sharing import audit
from coweb.records.studies.models import Study
from coweb.results.events.windows import STATED, stated_in, windows_in
from coweb.workflows.changing import changing


def set_event_windows(study: Study, changes: Mapping[str, float], *, by: User | None) -> None:
    """Those of `STATED` that are not in `changes` stay as they now are."""
    with changing(study, by=by):
        study.refresh_from_db(fields=["event_windows"])
        before = stated_in(study)
        if not (changed := {name: value for name, value in changes.items() if value != before[name]}):
            return
        # All are stored, so that a later change of the defaults does not move a study's results.
        stated = before | changed
        windows_in(stated)
        study.event_windows = stated
        study.save(update_fields=["event_windows"])
        said = (f"{STATED[name].label} from {before[name]:g} to {value:g}" for name, value in changed.items())
        audit.record(study, by, audit.Action.CHANGED, f"the windows of events: {'; '.join(said)}")
