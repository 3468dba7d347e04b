"""Which methods were made for an analysis's kind of recording."""

from collections.abc import Collection, Iterable, Mapping
from typing import Literal, TypeVar

from coweb.records.analyses.models import Analysis
from estimation.methods import RecordingFacts, suited_methods

SUITED, OTHERS = "Made for such a recording", "Others"
Choice = TypeVar("Choice")


def in_groups(
    choices: Mapping[str, Choice], suited: Collection[str]
) -> list[tuple[str, list[tuple[str, Choice]]]]:
    """A menu by method's name, with those that suit first. An empty group is left out."""
    groups: dict[str, list[tuple[str, Choice]]] = {SUITED: [], OTHERS: []}
    for name, choice in choices.items():
        groups[SUITED if name in suited else OTHERS].append((name, choice))
    return [(title, group) for title, group in groups.items() if group]


def suited_to_any(analyses: Iterable[Analysis]) -> set[str]:
    return {name for analysis in analyses for name in suited_to(analysis)}


def suited_to(analysis: Analysis) -> list[str]:
    rows: Literal["waveform", "table", "lv"] = (
        "lv" if analysis.site == "lv" else "waveform" if analysis.channel_number else "table"
    )
    has_lv = "modelflow_lv" in analysis.parameters
    return suited_methods(RecordingFacts(analysis.species, analysis.site or None, rows, has_lv))
