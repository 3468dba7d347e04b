"""Which recordings a method was made for. That it suits one is no evidence that it is right there."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class RecordingFacts:
    """What a menu knows of a recording without reading its samples."""

    species: str
    site: str | None  # the artery, if it is known
    rows: Literal["waveform", "table", "lv"]  # arterial beats, readings, or LV beats
    has_lv: bool = False  # whether LV pressure was recorded beside arterial rows

    @property
    def is_human(self) -> bool:
        return self.species == "human"

    @property
    def is_arterial(self) -> bool:
        return self.rows != "lv"
