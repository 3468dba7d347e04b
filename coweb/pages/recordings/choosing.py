"""Which of a recording's analyses a page shows."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from coweb.records.analyses.models import Analysis
from coweb.records.recordings.models import Recording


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
    """The one that the request names by its `channel`, or else the default, which comes first."""
    wanted = request.GET.get("channel") or request.POST.get("channel")
    return next((each for each in analyses if str(each.channel_number) == wanted), analyses[0])


def not_analysed(request: HttpRequest, recording: Recording) -> HttpResponse:
    """What a results page shows until there are results."""
    return render(request, "recordings/not_analysed.html", {"recording": recording})
