"""A job's first stage: from the uploaded files to stored channels."""

import math
from dataclasses import asdict
from functools import partial
from uuid import uuid4

from coweb.records.annotations.models import Note
from coweb.records.jobs.attempt import Attempt
from coweb.records.recordings import originals, remembered
from coweb.records.recordings.models import Channel, Recording
from coweb.records.recordings.samples import open_channel, write_samples
from estimation import formats
from estimation.channel import Role
from estimation.errors import AmbiguousInputError, InputError, Question
from estimation.formats.roles import is_clear
from estimation.progress import Progress
from estimation.units import STANDARD, standard_scale

PRESSURE_ROLES = (Role.ARTERIAL, Role.LV, Role.SYSTOLIC)


def read_originals(recording: Recording, attempt: Attempt) -> None:
    """Raises AmbiguousInputError, having stored the question, where only the user can tell."""
    try:
        contents = _read(recording, attempt.stage("Reading the file"))
    except AmbiguousInputError as error:
        with attempt.committing():
            recording.question = asdict(error.question)
            recording.save(update_fields=["question"])
        raise
    recording.samples_id = uuid4()
    means = write_samples(recording.samples_folder, contents, attempt.stage("Storing the samples"))
    with attempt.committing():
        _store(recording, contents, means)


def _read(recording: Recording, progress: Progress) -> formats.Recording:
    with originals.laid_out(recording.study, list(recording.originals.all())) as paths:
        main, answers = next(iter(paths.values())), recording.answers
        read = partial(formats.read, main, answers=answers, companions=paths, progress=progress)
        contents = remembered.answering(recording.study, answers, read)
    if contents.parts and "part" not in recording.answers:
        choices = tuple((label, label) for label in map(storable, contents.parts))
        question = Question("part", "Which of the file's subjects is this?", choices)
        raise AmbiguousInputError(f"The file holds {len(choices):,} subjects. Choose one.", question)
    return contents


def _store(recording: Recording, contents: formats.Recording, means: list[float]) -> None:
    channels = [
        Channel(
            recording=recording,
            number=number,
            name=storable(channel.name),
            unit=storable(channel.unit),
            rate_hz=channel.rate_hz,
            samples=len(channel.samples),
            mean=mean if math.isfinite(mean) else None,
            role=channel.role.value,
            site=channel.site or "",
        )
        for number, (channel, mean) in enumerate(zip(contents.channels, means, strict=True), start=1)
    ]
    was_chosen = apply_remembered(recording, contents.shape, channels)
    recording.refresh_from_db(fields=["clock_start"])  # a file without a clock keeps the one that was typed
    found = {
        "format": contents.format,
        "shape": contents.shape,
        "duration_s": contents.duration_s,
        "clock_start": contents.started_at.isoformat() if contents.started_at else recording.clock_start,
        "warnings": [storable(warning) for warning in contents.warnings],
        "question": None,
        "roles_are_settled": (was_chosen or is_clear(contents)) and not any(map(unit_problem, channels)),
    }
    for name, value in found.items():
        setattr(recording, name, value)
    recording.save(update_fields=[*found, "answers", "samples_id"])
    recording.channels.all().delete()
    Channel.objects.bulk_create(channels)
    recording.analyses.update(is_current=False)  # they rest on samples that are gone
    recording.notes.filter(is_from_file=True).delete()
    Note.objects.bulk_create(
        Note(recording=recording, time_s=note.time_s, text=storable(note.text), is_from_file=True)
        for note in contents.notes
    )


def apply_remembered(recording: Recording, shape: str, channels: list[Channel]) -> bool:
    """Give the channels, unsaved, the roles that were chosen for a file of this shape, if there was one."""
    choices = remembered.recall(recording.study, shape, remembered.CHANNELS)
    if not choices or len(choices) != len(channels):
        return False
    for channel, chosen in zip(channels, choices, strict=True):
        for name in Channel.CHOICES:
            setattr(channel, name, chosen[name])
    return True


def storable(text: str) -> str:
    """PostgreSQL refuses the zero bytes that binary headers are padded with."""
    return text.replace("\x00", "").encode(errors="replace").decode()


def unit_problem(row: Channel) -> str | None:
    """Why the channel cannot serve in its role, if it cannot."""
    channel = open_channel(row)
    try:
        if channel.role in STANDARD:
            standard_scale(channel)
    except InputError as error:
        return str(error)
    return None


def why_unsettled(recording: Recording) -> str:
    """What the user has to put right before the channels can be analysed."""
    channels = list(recording.channels.all())
    if problems := " ".join(filter(None, map(unit_problem, channels))):
        return problems
    if any(channel.role in PRESSURE_ROLES for channel in channels):
        return "It is not clear what to analyse. Check the role of each channel, then start the analysis."
    found = [f"{channel.name} ({channel.unit})" if channel.unit else channel.name for channel in channels]
    return (
        f"No channel looks like arterial pressure. Found: {', '.join(found[:12])}"
        f"{' and more' if found[12:] else ''}. If one of them is, give it that role."
    )
