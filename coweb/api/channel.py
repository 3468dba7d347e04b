"""Results belong to one pressure channel of a recording, which the parameter `channel` chooses."""

from uuid import UUID

from django.http import HttpRequest
from pydantic import Field

from coweb.api.errors import RefusalError, invalid
from coweb.api.schemas import QuerySchema
from coweb.records.analyses.current import analyses_of
from coweb.records.analyses.models import Analysis
from coweb.records.jobs.models import Job
from coweb.records.recordings.models import Recording
from coweb.records.sharing.access import get_readable


class OfChannel(QuerySchema):
    channel: int | None = Field(
        None, description="The number of a pressure channel. By default the first, but a finger's last."
    )


def analyses_on(recording: Recording, channel: int | None) -> list[Analysis]:
    """The current analysis of that channel, or without one of every channel.

    A page shows the earlier results under a progress bar. A script would take them for the new ones.
    """
    job = recording.job
    if job and job.is_active:
        raise RefusalError(409, f"The recording is being analysed. Wait for its job, {job.pk}, to end.")
    if not (analyses := analyses_of(recording)):
        why = job.message if job and job.state != Job.State.DONE else ""
        raise RefusalError(409, f"The recording has no results. {why or 'Analyse it again.'}")
    if not (chosen := [each for each in analyses if channel in (None, each.channel_number)]):
        numbers = ", ".join(str(each.channel_number) for each in analyses)
        raise invalid({"channel": f"That channel has no results. Choose from: {numbers}."})
    return chosen


def readable_analysis(request: HttpRequest, recording_id: UUID, query: OfChannel) -> Analysis:
    return analyses_on(get_readable(request, Recording, recording_id), query.channel)[0]
