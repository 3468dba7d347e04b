"""The notice that results are out of date, with the button that mends them."""

from datetime import timedelta
from typing import Any

from django import template
from django.urls import reverse
from django.utils import timezone

from coweb.pages.out_of_date import out_of_date
from coweb.records.jobs.models import Job
from coweb.records.recordings.models import Recording
from coweb.workflows.learning.actions import jobs_of
from coweb.workflows.updating import JOB_KIND

register = template.Library()

_OUTCOME_SHOWN_FOR = timedelta(minutes=10)


@register.inclusion_tag("pages/out_of_date.html", takes_context=True)
def out_of_date_notice(context: template.Context, reloads: bool = True) -> dict[str, Any]:
    """With `reloads`, work that is under way shows its progress, and the page reloads when it ends."""
    state = out_of_date(context["request"])
    scope, standings = state.scope, list(state.standings.values())
    is_recording = isinstance(scope, Recording)
    updates = Job.objects.filter(kind=JOB_KIND, target_id=scope.pk)
    update = updates.exclude(finished_at__lt=timezone.now() - _OUTCOME_SHOWN_FOR).last()
    if standings and not (update and update.is_active):  # calibrations follow a law by themselves
        update = jobs_of(scope.study).filter(state__in=Job.ACTIVE).last() or update
    analysing = [each.recording.job for each in standings if each.is_being_analysed]
    under_way = update if update and update.is_active else analysing[-1] if analysing else None
    has_own_panel = is_recording and under_way is not update
    return {
        # A recording with no results has none to doubt.
        "reasons": [] if is_recording and any(each.lacks_analysis for each in standings) else state.reasons,
        "is_under_way": under_way is not None,
        "job": under_way if reloads and not has_own_panel else None,
        "outcome": update.message if update else "",
        "action": reverse("update_recording" if is_recording else "update_study", args=[scope.pk]),
        **{name: context.get(name) for name in ("can_read", "can_edit", "csrf_token")},
    }
