"""The analyses that results are read from."""

from django.db.models import Prefetch, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from coweb.analyses.models import Analysis
from coweb.calibrations.models import Calibration
from coweb.recordings.models import Recording
from coweb.studies.models import Study


def analyses_of(recording: Recording) -> list[Analysis]:
    """One for each pressure channel."""
    return list(recording.analyses.filter(is_current=True))


def site_choices(analyses: list[Analysis]) -> list[tuple[int, str]]:
    """For the `channel` field of a page's address."""
    titles = [analysis.site_title for analysis in analyses]
    is_distinct = len(set(titles)) == len(titles)
    return [
        (
            each.channel_number,
            each.site_title if is_distinct else f"{each.channel_number}: {each.channel_name}",
        )
        for each in analyses
    ]


def chosen_analysis(request: HttpRequest, analyses: list[Analysis]) -> Analysis:
    wanted = request.GET.get("channel") or request.POST.get("channel")
    return next((each for each in analyses if str(each.channel_number) == wanted), analyses[0])


def not_analysed(request: HttpRequest, recording: Recording) -> HttpResponse:
    """What a results page shows until there are results."""
    return render(request, "recordings/not_analysed.html", {"recording": recording})


def analyses_in(study: Study) -> QuerySet[Analysis]:
    """With all that their results need, in a number of queries that does not grow with the study."""
    active = Prefetch("calibrations", Calibration.objects.filter(is_active=True), "active_calibrations")
    return (
        Analysis.objects.filter(is_current=True, recording__in=Recording.objects.filter(subject__study=study))
        .select_related("recording__subject__study")
        .prefetch_related(active, "recording__references", "recording__periods", "recording__infusions")
        .order_by("recording__subject__code", "recording__created_at", "channel_number")
    )
