"""From a recording's rows to what the science is given."""

from dataclasses import dataclass
from typing import Any

from coweb.records.recordings.models import Channel, Recording
from coweb.records.recordings.samples import open_recording
from estimation import formats
from estimation.analysis.selection import focus_on, pressure_numbers
from estimation.channel import Role
from estimation.settings import Settings

TABLE = 0  # the channel number of an analysis of readings


@dataclass(frozen=True)
class Target:
    """One thing to analyse in a recording."""

    recording: Recording
    number: int
    name: str
    site: str
    contents: formats.Recording

    @classmethod
    def of(cls, recording: Recording, number: int) -> "Target":
        contents = open_recording(recording)
        if number == TABLE:
            return cls(recording, number, "Readings", "", contents)
        channel = contents.channels[number - 1]
        site = "lv" if channel.role is Role.LV else channel.site or ""
        return cls(recording, number, channel.name, site, focus_on(contents, number))


def targets_in(recording: Recording) -> list[int]:
    return pressure_numbers(open_recording(recording)) or [TABLE]


def settings_for(recording: Recording) -> Settings:
    shared, own = recording.study.parameters, recording.parameters
    return Settings(
        **recording.subject.physiology(),
        methods=recording.methods,
        parameters={method: shared.get(method, {}) | own.get(method, {}) for method in shared | own},
        excluded_s=[[exclusion.start_s, exclusion.end_s] for exclusion in recording.exclusions.all()],
        line_natural_hz=recording.line_natural_hz,
        line_damping=recording.line_damping,
    )


def aortic_recording_for(recording: Recording) -> Recording | None:
    """The source of the valve's resistance: the user's choice, else the subject's first aortic recording."""
    roles = {channel.role for channel in recording.channels.all()}
    if Role.LV not in roles:
        return None
    others = recording.subject.recordings.exclude(pk=recording.pk).exclude(samples_id=None)
    if recording.aortic_recording_id:
        return others.filter(pk=recording.aortic_recording_id).first()
    if Role.ARTERIAL in roles:
        return None
    return others.filter(channels__role=Role.ARTERIAL, channels__site="aortic").first()


def inputs_of(recording: Recording) -> dict[str, Any]:
    """Enough to repeat the analysis from the original files."""
    return {
        "files": list(recording.originals.values("name", "sha256")),
        "answers": recording.answers,
        "channels": list(recording.channels.exclude(role=Role.OTHER).values("number", *Channel.CHOICES)),
    }
