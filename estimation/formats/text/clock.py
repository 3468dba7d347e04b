"""Which columns of a table tell the time, and in what terms."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from estimation.arrays import FloatArray
from estimation.errors import AmbiguousInputError, InputError, Question
from estimation.formats.text.cells import parse_number
from estimation.formats.text.columns import Column, Holds, holds_readings
from estimation.formats.text.sampling import anchors, typical_step
from estimation.formats.text.stamps import DAY_S, EXCEL_DAYS, UNDATED, from_excel_day, moment, parse_stamp
from estimation.formats.text.titles import words
from estimation.units import S_PER, spelling

# Rows further apart than this are readings: no pulse is sampled so slowly, and no heart beats faster.
SLOWEST_WAVE_STEP_S = 0.06
_UNIX_S = (3e8, 5e9)  # 1979 to 2128
_UNIT_CHOICES = (("s", "Seconds"), ("ms", "Milliseconds"), ("min", "Minutes"), ("h", "Hours"))


@dataclass(frozen=True)
class Clock:
    position: int
    counts: Literal["elapsed", "time of day", "date"]  # a date is in seconds since 1970
    scale: float = 1.0
    offset_s: float = 0.0
    date_position: int | None = None  # of a column that adds the day to a time of day

    def seconds(self, values: Mapping[int, FloatArray]) -> FloatArray:
        times_s = values[self.position]
        if (self.scale, self.offset_s) != (1.0, 0.0):
            times_s = times_s * self.scale + self.offset_s
        if self.date_position is None:
            return times_s
        return times_s + values[self.date_position] // DAY_S * DAY_S

    def moment(self, time_s: float) -> datetime:
        return moment(time_s) if self.counts == "date" else UNDATED + timedelta(seconds=time_s % DAY_S)


def find_clocks(
    columns: list[Column], answers: Mapping[str, str], shape: str
) -> tuple[Clock | None, Clock | None]:
    """The clock that places the rows, and the one that tells the time of day; they may be the same."""
    stamped = _stamped_clocks(columns, answers, shape)
    numbered = [position for position, column in enumerate(columns) if column.holds is Holds.TIME]
    # A stated unit is surer than a title, and a title than a steady rise.
    numbered.sort(
        key=lambda p: (columns[p].kind not in ("time", "date"), spelling(columns[p].unit) not in S_PER)
    )
    clocks = stamped
    if numbered and (not stamped or spelling(columns[numbered[0]].unit) in S_PER):
        clocks = [*filter(None, [_numbered_clock(numbered[0], columns, answers, shape)]), *stamped]
    elapsed = next((clock for clock in clocks if clock.counts == "elapsed"), None)
    wall = min((c for c in clocks if c.counts != "elapsed"), key=lambda c: c.counts != "date", default=None)
    used = {p for clock in (elapsed, wall) if clock for p in (clock.position, clock.date_position)}
    for position, column in enumerate(columns):
        if column.holds in (Holds.TIME, Holds.STAMP) and position not in used:
            is_signal = column.holds is Holds.TIME and column.kind not in ("time", "date")
            column.holds = Holds.SIGNAL if is_signal and position not in numbered[:1] else Holds.NOTHING
    return elapsed or wall, wall


def _stamped_clocks(columns: list[Column], answers: Mapping[str, str], shape: str) -> list[Clock]:
    clocks, days = [], []
    for position, column in enumerate(columns):
        stamps = list(filter(None, map(parse_stamp, column.examples))) if column.holds is Holds.STAMP else []
        if not stamps:
            continue
        if any(stamp.day for stamp in stamps):
            if any(stamp.seconds for stamp in stamps):
                clocks.append(Clock(position, "date"))
            # An untitled date far from the others could be a birth date; only a titled or first one counts.
            elif column.kind in ("date", "time", "untitled"):
                days.append(position)
            continue
        seconds = [stamp.seconds or 0.0 for stamp in stamps]
        is_elapsed = "elapsed" in words(column.name) or max(seconds) > DAY_S
        if any(stamp.two_parts for stamp in stamps):
            column.minutes_first = _is_minutes_first(column, seconds, answers, shape)
        short = any(stamp.is_short for stamp in stamps)
        is_elapsed = (
            is_elapsed or short or column.minutes_first or (seconds[0] < 60 and "clock" not in column.name)
        )
        clocks.append(Clock(position, "elapsed" if is_elapsed else "time of day"))
    if days:
        timed = [c for c in clocks if c.counts != "date" and "elapsed" not in words(columns[c.position].name)]
        if timed:
            return [
                Clock(timed[0].position, "date", date_position=days[0]),
                *(c for c in clocks if c != timed[0]),
            ]
        return clocks or [Clock(days[0], "date")]
    return clocks


def _is_minutes_first(column: Column, seconds: list[float], answers: Mapping[str, str], shape: str) -> bool:
    said = f"{column.name} {column.unit}".lower()
    if re.search(r"h:m|clock", said):
        return False
    if re.search(r"m(in)?:s", said) or max(seconds) > DAY_S or any(c.count(":") > 1 for c in column.examples):
        return True
    if seconds[0] >= 3600 and "elapsed" not in said:
        return False
    choices = (("min", "Minutes and seconds"), ("h", "Hours and minutes"))
    return _ask_unit(column, choices, answers, shape) == "min"


def _numbered_clock(
    position: int, columns: list[Column], answers: Mapping[str, str], shape: str
) -> Clock | None:
    column = columns[position]
    rows, stamps = anchors(column.numbers())
    if not len(rows):
        return None
    first, step = float(stamps[0]), abs(typical_step(rows, stamps))
    stated = S_PER.get(spelling(column.unit))
    for scale in (stated,) if stated else (1.0, 1e-3, 1e-6, 1e-9):
        if _UNIX_S[0] < first * scale < _UNIX_S[1]:
            return Clock(position, "date", scale)
    readings = holds_readings(columns)
    in_days = "date" in words(column.name) or step < (SLOWEST_WAVE_STEP_S if readings else 2e-5)
    if EXCEL_DAYS[0] < first < EXCEL_DAYS[1] and (stated == DAY_S or (in_days and not stated)):
        return Clock(position, "date", DAY_S, from_excel_day(0))
    if stated:
        return Clock(position, "elapsed", stated)
    if readings:
        in_seconds = not step >= 3 and not step < SLOWEST_WAVE_STEP_S
    else:
        # Minutes read as seconds give a rate that is high and a multiple of 60.
        like_minutes = step < 4e-4 and abs(1 / step / 300 - round(1 / step / 300)) < 0.02
        in_seconds = len(column.examples) < 100 or not (step > SLOWEST_WAVE_STEP_S or like_minutes)
    if in_seconds:
        return Clock(position, "elapsed")
    if "rate_hz" in answers and "time_unit" not in answers and not readings:
        return None
    unit = _ask_unit(column, (*_UNIT_CHOICES, ("samples", "Sample or row numbers")), answers, shape)
    return None if unit == "samples" else Clock(position, "elapsed", S_PER[unit])


def _ask_unit(
    column: Column, choices: tuple[tuple[str, str], ...], answers: Mapping[str, str], shape: str
) -> str:
    if answers.get("time_unit") in dict(choices):
        return answers["time_unit"]
    examples = ", ".join(
        [cell for cell in dict.fromkeys(column.examples) if parse_number(cell) or parse_stamp(cell)][:3]
    )
    raise AmbiguousInputError(
        f"The times in “{column.name}” ({examples} …) have no unit. Say which it is, or put it in the "
        "column's title, as in “Time (ms)”.",
        Question("time_unit", f"What does “{column.name}” ({examples} …) count?", choices, shape=shape),
    )


def rate_question(shape: str) -> AmbiguousInputError:
    return AmbiguousInputError(
        "This file gives neither times nor a sampling rate. State the rate in Hz.",
        Question("rate_hz", "How many samples a second were recorded?", unit="Hz", shape=shape),
    )


def answered_rate_hz(answers: Mapping[str, str], shape: str) -> float:
    if "rate_hz" not in answers:
        raise rate_question(shape)
    rate_hz, _ = parse_number(str(answers["rate_hz"]).strip()) or (math.nan, "")
    if not rate_hz > 0:
        raise InputError("The sampling rate must be a number above zero, such as 125.")
    return rate_hz


class Midnights:
    """Adds a day to times of day each time that they pass midnight."""

    def __init__(self) -> None:
        self._last_s = np.nan
        self._days = 0

    def unwrap(self, times_s: FloatArray) -> FloatArray:
        rows = np.flatnonzero(np.isfinite(times_s))
        if not len(rows):
            return times_s
        steps_s = np.diff(times_s[rows], prepend=self._last_s)
        newest_first = np.sum(steps_s < 0) > 2 * np.sum(steps_s > 0) + 1
        # A smaller step back is a clock being set, or rows out of order.
        passed = np.where(steps_s > 7200, -1, 0) if newest_first else np.where(steps_s < -7200, 1, 0)
        days = self._days + np.cumsum(passed)
        self._last_s, self._days = times_s[rows[-1]], int(days[-1])
        unwrapped = times_s.copy()
        unwrapped[rows] += days * DAY_S
        return unwrapped
