"""Files in which each column is another animal's pressure, as telemetry systems write them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from estimation.channel import Channel, Role
from estimation.errors import InputError, Question
from estimation.formats.recording import COLUMNS, Recording
from estimation.formats.text.titles import words
from estimation.formats.vocabulary import meanings

SUBJECTS, CHANNELS = "subjects", "channels"
CHOICES = (
    (SUBJECTS, "Separate animals or people, one in each column"),
    (CHANNELS, "Channels of one subject"),
)


def columns_question(recording: Recording) -> Question | None:
    """Whether the columns are separate animals, if several pressures differ in nothing but a number or code.

    The reader itself never asks: without an answer, they are one subject's channels.
    """
    alike = _like_columns(recording)
    if sum(map(_is_pressure, alike)) < 2:
        return None
    # However many animals the study's next file has, the answer holds for it.
    shape = f"{COLUMNS} {recording.format} {_family(alike[0])}"[:200]
    return Question(COLUMNS, "What are the columns of pressure?", CHOICES, shape=shape)


def are_subjects(answers: Mapping[str, str]) -> bool:
    answer = answers.get(COLUMNS) or CHANNELS
    if answer not in (SUBJECTS, CHANNELS):
        raise InputError(f"The answer “{COLUMNS}” must be “{SUBJECTS}” or “{CHANNELS}”.")
    return answer == SUBJECTS


def by_column(recording: Recording) -> Iterator[tuple[str, Recording]]:
    """A recording for each animal, labelled by its column's name."""
    if recording.parts:
        raise InputError("This file is parted by its rows or sheets, so its columns cannot be subjects too.")
    alike = _like_columns(recording)
    if len(alike) < 2:
        raise InputError("This file has no two like columns of pressure. Read it as one subject's channels.")
    uses = Counter(channel.name for channel in alike)
    labels = tuple(
        channel.name if uses[channel.name] == 1 else f"{channel.name} {number}"
        for number, channel in enumerate(alike, start=1)
    )
    others = ", ".join([channel.name for channel in recording.channels if channel not in alike][:12])
    left_out = [f"Columns left out, since it is not known whose they are: {others}."] if others else []
    one = replace(
        recording, parts=labels, shape=f"{recording.shape}/column", warnings=(*recording.warnings, *left_out)
    )
    for label, channel in zip(labels, alike, strict=True):
        yield label, replace(one, channels=(channel,))


def _is_pressure(channel: Channel) -> bool:
    return channel.role in (Role.ARTERIAL, Role.LV)


def _family(channel: Channel) -> tuple[str, str]:
    """What its name says it measures, less any number or letter, and its unit."""
    said = [word for word in re.findall(r"[^\W\d_]+", words(channel.name)) if len(word) > 1]
    return " ".join(said) if meanings(channel.name) else "", channel.unit


def _like_columns(recording: Recording) -> list[Channel]:
    """The family with most pressures. A failed transducer belongs to it by its name."""
    families = defaultdict[tuple[str, str], list[Channel]](list)
    for channel in recording.channels:
        if channel.segments:
            families[_family(channel)].append(channel)
    return max(families.values(), key=lambda each: (sum(map(_is_pressure, each)), len(each)), default=[])
