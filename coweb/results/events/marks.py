"""What can be time zero in a recording: a bolus, the start of a period, or a note."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from itertools import chain

from coweb.records.annotations.models import Period
from coweb.records.recordings.models import Recording
from estimation.experiments import Event
from estimation.experiments.fluids import is_fluid

_LONGEST_NAME = 100  # as for a period, so that a note fits in an address


class Origin(IntEnum):
    """In the order in which they are offered. The first two were marked as events on purpose."""

    BOLUS = 0
    EVENT = 1
    PERIOD = 2
    NOTE = 3
    BASELINE = 4


@dataclass(frozen=True)
class Mark:
    origin: Origin
    name: str
    event: Event
    dose: float | None = None
    unit: str = ""

    @property
    def kind(self) -> str:
        return {Origin.BOLUS: "bolus", Origin.NOTE: "note"}.get(self.origin, "period")

    @property
    def key(self) -> str:
        """Marks whose keys differ only in their capitals are of one kind of event."""
        return f"{self.kind}:{self.name}"

    @property
    def title(self) -> str:
        return f"{self.name} ({'start' if self.kind == 'period' else self.kind})"

    @property
    def is_deliberate(self) -> bool:
        return self.origin <= Origin.EVENT


def marks_in(recording: Recording, with_notes: bool) -> list[Mark]:
    """In order of time. A note may name a patient, so it is only for members."""
    origins: dict[str, Origin] = {Period.Kind.EVENT: Origin.EVENT, Period.Kind.BASELINE: Origin.BASELINE}
    marks = [
        Mark(Origin.BOLUS, _name(each.drug), Event(each.start_s, each.end_s), each.rate, each.unit)
        for each in recording.infusions.all()
        if each.is_bolus
    ]
    marks += [
        Mark(origins.get(each.kind, Origin.PERIOD), _name(each.name), Event(each.start_s))
        for each in recording.periods.all()
    ]
    if with_notes:
        marks += [Mark(Origin.NOTE, _name(each.text), Event(each.time_s)) for each in recording.notes.all()]
    # One that was entered twice is one event.
    once = {(mark.key.casefold(), mark.event): mark for mark in marks}
    return sorted(once.values(), key=lambda mark: mark.event.start_s)


def of_kind(marks: Iterable[Mark], key: str) -> list[Mark]:
    return [mark for mark in marks if mark.key.casefold() == key.casefold()]


def looks_like_fluid(recordings: Iterable[Iterable[Mark]], key: str) -> bool:
    marks = of_kind(chain.from_iterable(recordings), key)
    return any(is_fluid(mark.name, mark.dose or 0, mark.unit) for mark in marks)


def kinds_among(recordings: Iterable[Iterable[Mark]]) -> dict[Mark, int]:
    """The first mark of each kind of event with the number of that kind, the likeliest time zero first."""
    firsts, counts = dict[str, Mark](), Counter[Mark]()
    for mark in sorted(chain.from_iterable(recordings), key=lambda each: each.origin):
        counts[firsts.setdefault(mark.key.casefold(), mark)] += 1
    return dict(sorted(counts.items(), key=lambda each: (each[0].origin, -each[1])))


def _name(text: str) -> str:
    return " ".join(text.split())[:_LONGEST_NAME].rstrip()
