"""Typed values from the cells of a table of annotations."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import cast

from estimation.errors import AmbiguousInputError, InputError, Question
from estimation.formats.annotations.grid import Grid
from estimation.formats.annotations.times import Meaning, Timeline, in_seconds, is_surely_clock
from estimation.formats.text.cells import decimal_mark_of, is_missing, parse_number, plain
from estimation.formats.text.layout import fingerprint
from estimation.formats.text.stamps import (
    DAY_S,
    EPOCH,
    EXCEL_DAYS,
    Stamp,
    from_excel_day,
    is_day_first,
    parse_date,
    parse_stamp,
)
from estimation.formats.text.titles import words
from estimation.units import factor

StartedAt = datetime | Mapping[str, datetime | None] | None
Duration = float | Mapping[str, float | None] | None

_TIMES = ("time", "start", "end")
_NUMBERS = (*_TIMES, "duration", "co", "sv", "rate", "dose", "age", "weight", "height")
_TIME_UNITS = (("s", "Seconds"), ("min", "Minutes"), ("h", "Hours"))
_MEANINGS: dict[Meaning, str] = {
    "clock": "The time of day",
    "elapsed": "Time since the start (mm:ss or h:mm:ss)",
    "hours": "Time since the start (h:mm)",
}
_LONGEST_IN_MINUTES = 3000  # a larger time without a unit can only be seconds


@dataclass
class Reader:
    """Settles once for the whole table what a single cell leaves open."""

    grid: Grid
    answers: Mapping[str, str]
    started_at: StartedAt = None
    duration_s: Duration = None
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def shape(self) -> str:
        return fingerprint([*self.grid.titles, *self.grid.units])

    @cached_property
    def rows(self) -> list["Cells"]:
        rows, subject = [], ""
        for line, cells in self.grid.rows:
            named = {key: cells[p] for key, p in self.grid.positions.items() if p < len(cells)}
            # A group may be called "none".
            texts = {
                key: text
                for key, text in named.items()
                if not is_missing(text) or (key == "group" and text.lower() == "none")
            }
            # A subject may be written only on its first row.
            subject = texts.get("subject") or (
                subject if any(key in self.grid.positions for key in _TIMES) else ""
            )
            rows.append(Cells(self, line, subject, texts, any(cells[len(self.grid.titles) :])))
        return rows

    @cached_property
    def next_row(self) -> dict[int, "Cells"]:
        """By line, the following row of the same subject."""
        by_subject = sorted(self.rows, key=lambda row: row.subject)
        return {row.line: after for row, after in pairwise(by_subject) if row.subject == after.subject}

    @cached_property
    def spellings(self) -> dict[str, str]:
        """One spelling for each drug and group, so that `Esmolol` and `esmolol.` are the same."""
        counts = Counter(text for _, text in self._cells(("drug", "group")))
        by_use = sorted(
            counts, key=lambda text: (counts[text], -len(text), text.isascii(), not text.isupper())
        )
        usual = {plain(text).casefold().rstrip("."): text for text in by_use}
        return {text: usual[plain(text).casefold().rstrip(".")] for text in counts}

    def title(self, key: str) -> str:
        return self.grid.titles[self.grid.positions[key]]

    def unit(self, key: str) -> str:
        return self.grid.units[self.grid.positions[key]] if key in self.grid.positions else ""

    def ask(self, key: str, prompt: str, choices: tuple[tuple[str, str], ...], remedy: str) -> str:
        if self.answers.get(key) not in dict(choices):
            raise AmbiguousInputError(f"{prompt} {remedy}", Question(key, prompt, choices, shape=self.shape))
        return self.answers[key]

    def _cells(self, keys: tuple[str, ...]) -> list[tuple["Cells", str]]:
        return [(row, row.texts[key]) for row in self.rows for key in keys if key in row.texts]

    @cached_property
    def decimal_mark(self) -> str:
        cells = [text for _, text in self._cells(_NUMBERS)]
        return decimal_mark_of(cells, self.grid.separator, self.answers, self.shape)

    @cached_property
    def day_first(self) -> bool:
        stamps = [(row, parse_stamp(text)) for row, text in self._cells((*_TIMES, "date"))]
        dated = [(row.timeline.started_at, stamp.day) for row, stamp in stamps if stamp and stamp.day]
        for start, day in dated:  # the recording's own date tells, when only one reading is near it
            readings = {order: parse_date(day, order) for order in (True, False)}
            near = [
                order for order, on in readings.items() if start and on and abs((on - start.date()).days) < 14
            ]
            if len(near) == 1 and "day_first" not in self.answers:
                return near[0]
        return is_day_first((day for _, day in dated), self.answers, self.shape)

    @cached_property
    def time_unit(self) -> str:
        """For a number whose own cell and title give none."""
        if stated := next((self.unit(key) for key in _TIMES if factor(self.unit(key), "s")), None):
            return stated
        numbers = (parse_number(text, self.decimal_mark) for _, text in self._cells(_TIMES))
        if "time_unit" not in self.answers and any(n and n[0] > _LONGEST_IN_MINUTES for n in numbers):
            return "s"
        remedy = "Say which, or put the unit in the title, as in “time_s” or “Time (min)”."
        return self.ask("time_unit", "Are the times in seconds, minutes or hours?", _TIME_UNITS, remedy)

    @cached_property
    def meaning(self) -> Meaning:
        """Of the times that have colons and no date."""
        if self.answers.get("times") in _MEANINGS:
            return cast(Meaning, self.answers["times"])
        said = " ".join(
            f"{self.title(key)} {self.unit(key)}" for key in _TIMES if key in self.grid.positions
        ).lower()
        cells = self._cells(_TIMES)
        if re.search("clock|of.day", said) or any(is_surely_clock(text) for _, text in cells):
            return "clock"
        if re.search(r"elapsed|since|(?<![:m])mm:ss", said):
            return "hours" if re.search("h:mm(?!:)", said) else "elapsed"
        found = [row.timeline.meanings(stamp) for row, text in cells if (stamp := parse_stamp(text))]
        clock, elapsed = (sum(meaning in each for each in found) for meaning in ("clock", "elapsed"))
        in_hours = bool(re.search("h:mm(?!:)", said))
        if not clock and elapsed and not in_hours:
            self.warnings.append("Times with colons are taken as time since the start (mm:ss or h:mm:ss).")
            return "elapsed"
        if clock and (in_hours or not elapsed):
            return "clock"
        prompt = f"Is a time such as {cells[0][1]} the time of day, or the time since the recording began?"
        remedy = "Say which, or title the column “Clock time” or “Elapsed time”."
        return cast(Meaning, self.ask("times", prompt, tuple(_MEANINGS.items()), remedy))


@dataclass(frozen=True)
class Cells:
    """One row, by field. Each method gives None for an empty cell and raises InputError for a wrong one."""

    reader: Reader
    line: int
    subject: str
    texts: dict[str, str]
    is_too_long: bool

    @property
    def timeline(self) -> Timeline:
        start, duration = self.reader.started_at, self.reader.duration_s
        return Timeline(
            start.get(self.subject) if isinstance(start, Mapping) else start,
            duration.get(self.subject) if isinstance(duration, Mapping) else duration,
        )

    def refuse(self, key: str, remedy: str) -> InputError:
        return InputError(f"“{self.texts[key][:40]}” under “{self.reader.title(key)}” {remedy}")

    def number(self, key: str) -> tuple[float, str] | None:
        """The value, and the unit that its cell or else its title gives."""
        if key not in self.texts:
            return None
        number = parse_number(self.texts[key], self.reader.decimal_mark)
        if number is None or number[0] < 0:
            raise self.refuse(key, "is not a number of zero or more. Correct it, or leave the cell empty.")
        return number[0], number[1] or self.reader.unit(key)

    def converted(self, key: str, value: float, unit: str, into: str) -> float:
        if (scale := factor(unit, into)) is None:
            raise self.refuse(key, f"is in {unit}, which cannot be turned into {into}. Correct the unit.")
        return value * scale

    def choice(self, key: str, patterns: Mapping[str, str]) -> str | None:
        if key not in self.texts:
            return None
        for choice, pattern in patterns.items():
            if re.fullmatch(pattern, words(self.texts[key])):
                return choice
        raise self.refuse(key, f"is not known. Write one of: {', '.join(patterns)}.")

    def time_s(self, key: str) -> float | None:
        if (text := self.texts.get(key)) is None:
            return None
        if stamp := parse_stamp(text):
            day = parse_stamp(self.texts.get("date", ""))
            if day and not stamp.day and "elapsed" not in words(self.reader.title(key)):
                stamp = Stamp(day.day, stamp.seconds)
            if stamp.day:
                return self.timeline.place(stamp, "clock", self.reader.day_first)
            return self.timeline.place(stamp, self.reader.meaning)
        value, unit = parse_number(text, self.reader.decimal_mark) or (None, "")
        is_bare = value is not None and not unit and not factor(self.reader.unit(key), "s")
        if is_bare and value and self._is_excel_day(key, value):
            return round(self.timeline.from_date(from_excel_day(value)), 0)
        return self._seconds(key, text, self.reader.time_unit if is_bare else self.reader.unit(key))

    def span_s(self) -> tuple[float | None, float | None]:
        """Start and end. A table's only time is a start, and a duration stands in for an end."""
        start_s, end_s = self.time_s("start" if "start" in self.texts else "time"), self.time_s("end")
        if start_s is not None and end_s is None and (text := self.texts.get("duration")):
            stamp, unit = parse_stamp(text), self.reader.unit("duration")
            if stamp:
                end_s = start_s + Timeline().place(stamp, "elapsed")
            else:
                is_bare = not unit and not text[-1].isalpha()
                end_s = start_s + self._seconds("duration", text, self.reader.time_unit if is_bare else unit)
        if start_s is not None and end_s is not None and end_s <= start_s:
            raise InputError("The end is not after the start. Correct one of them.")
        return start_s, end_s

    def _is_excel_day(self, key: str, value: float) -> bool:
        start = self.timeline.started_at
        is_near = (
            start is not None and abs(from_excel_day(value) - (start - EPOCH).total_seconds()) < 40 * DAY_S
        )
        return EXCEL_DAYS[0] < value < EXCEL_DAYS[1] and (is_near or "date" in words(self.reader.title(key)))

    def _seconds(self, key: str, text: str, unit: str) -> float:
        if (seconds := in_seconds(text, unit, self.reader.decimal_mark)) is None:
            raise self.refuse(key, "is not a time. Write seconds, mm:ss, h:mm:ss or a clock time.")
        return seconds
