"""Which pressure of a recording to analyse. Channel numbers start at 1."""

from dataclasses import replace

from estimation.channel import Channel, Role
from estimation.errors import InputError
from estimation.formats.recording import Recording


def _waveforms(recording: Recording, role: Role) -> list[int]:
    numbered = enumerate(recording.channels, start=1)
    return [number for number, channel in numbered if channel.role is role and channel.segments]


def pressure_numbers(recording: Recording) -> list[int]:
    """The channels that each get an analysis: the arterial waveforms, or else the LV ones."""
    return _waveforms(recording, Role.ARTERIAL) or _waveforms(recording, Role.LV)


def focus_on(recording: Recording, number: int) -> Recording:
    """The recording with this channel as its only pressure to analyse.

    LV pressure stays beside one arterial channel only: the aortic one, or else the first.
    """
    chosen = recording.channels[number - 1]
    arterial = [recording.channels[each - 1] for each in _waveforms(recording, Role.ARTERIAL)]
    partner = min(arterial, key=lambda channel: channel.site != "aortic", default=None)
    rivals = {Role.ARTERIAL} if chosen is partner else {Role.ARTERIAL, Role.LV}

    def focused(channel: Channel) -> Channel:
        if channel is chosen:
            return channel if channel.role is Role.LV else replace(channel, role=Role.ARTERIAL)
        return replace(channel, role=Role.OTHER) if channel.role in rivals else channel

    return replace(recording, channels=tuple(map(focused, recording.channels)))


def number_of(recording: Recording, name_or_number: str) -> int:
    """The channel that a user means. A name comes before a number, since a name can be digits."""
    names = [channel.name for channel in recording.channels]
    wanted = name_or_number.strip().casefold()
    spellings = [
        {
            channel.name.casefold(),
            *(form.format(channel.name, channel.unit).casefold() for form in _WITH_UNIT),
        }
        for channel in recording.channels
    ]
    matches = [number for number, forms in enumerate(spellings, start=1) if wanted in forms]
    if len(matches) == 1:
        return matches[0]
    if matches:
        numbers = " and ".join(map(str, matches))
        raise InputError(f"Channels {numbers} are all called “{name_or_number}”. Choose one by its number.")
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted)
    listed = ", ".join(f"{number} {name}" for number, name in enumerate(names, start=1))
    raise InputError(f"There is no channel “{name_or_number}”. Choose from: {listed}.")


# A column's title often holds its unit too.
_WITH_UNIT = ("{}_{}", "{} ({})", "{}({})", "{}[{}]", "{} [{}]")
