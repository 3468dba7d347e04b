"""Tables with one row for a subject and a set of columns for each condition: SBP_rest, SBP_task and so on."""

import re

import numpy as np

from estimation.channel import Channel
from estimation.formats.recording import Note, Recording
from estimation.formats.text.conditions import periods_from
from estimation.formats.text.titles import split_title

_UNFOLDED = "The table has columns for each condition. They are taken as readings one minute apart."
# In order of precedence, since "mean HR" is a heart rate.
_MEASURES = {
    "SV": r"sv|stroke volume",
    "CO": r"co|cardiac output",
    "HR": r"hr|heart ?rate|pulse(?! pressure)(?: rate)?",
    "Systolic": r"s[ab]p|sys(?:tolic)?",
    "Diastolic": r"d[ab]p|dia(?:stolic)?",
    "Mean": r"m[ab]p|mean(?= (?:arterial|blood|pressure|bp))",
}
_PRESSURE = r"(?: (?:arterial|blood|pressure|bp))*"
_BREAKS = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


def unfolded(channels: list[Channel], step_s: float) -> Recording | None:
    """A reading and a note for each condition, if the channels are one such row."""
    found: dict[str, dict[str, Channel]] = {}
    names: dict[str, str] = {}
    for channel in channels:
        if titled := _measure_and_condition(channel.name):
            measure, condition = titled
            name = names.setdefault(condition.casefold(), condition)
            found.setdefault(name, {}).setdefault(measure, channel)
    conditions = {name: each for name, each in found.items() if {"Systolic", "Diastolic"} <= each.keys()}
    if len(conditions) < 2:
        return None
    rows = np.flatnonzero(np.any([np.isfinite(channel.samples) for channel in channels], axis=0))
    if len(rows) != 1:
        return None
    times_s = np.arange(len(conditions), dtype=np.float64) * step_s
    readings = []
    for measure in dict.fromkeys(measure for each in conditions.values() for measure in each):
        columns = [each.get(measure) for each in conditions.values()]
        units = {column.unit for column in columns if column} - {""}
        if len(units) > 1:
            return None
        samples = np.array([column.samples[rows[0]] if column else np.nan for column in columns], np.float64)
        if np.isfinite(samples).any():
            readings.append(Channel(measure, "".join(units), samples, times_s=times_s))
    notes = tuple(map(Note, times_s.tolist(), conditions))
    periods = periods_from(list(conditions), times_s.tolist(), len(conditions) * step_s)
    return Recording("", tuple(readings), notes, warnings=(_UNFOLDED,), periods=periods) if readings else None


def _measure_and_condition(title: str) -> tuple[str, str] | None:
    said = _BREAKS.sub(" ", split_title(title)[0])
    for measure, pattern in _MEASURES.items():
        if match := re.search(rf"(?<![a-z])(?:{pattern}){_PRESSURE}(?![a-z])", said, re.IGNORECASE):
            condition = " ".join(f"{said[: match.start()]} {said[match.end() :]}".split())
            return (measure, condition) if condition else None
    return None
