"""All that an analysis depends on besides the samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

ParameterValue = float | int | bool | str | None
# {"kind", "time_s"}, with "to_s" for a move and "end_s" for a stretch. See `estimation.beats.corrections`.
HandCorrection = Mapping[str, str | float | None]


@dataclass(frozen=True)
class Settings:
    """Plain values only, so that `dataclasses.asdict` gives JSON and `Settings(**json)` takes it back."""

    species: str = "human"
    age_years: float | None = None
    sex: str | None = None  # "male" or "female"
    weight_kg: float | None = None
    height_cm: float | None = None
    methods: Sequence[str] | None = None  # None means all that apply
    parameters: Mapping[str, Mapping[str, ParameterValue]] = field(default_factory=dict)  # by method
    excluded_s: Sequence[Sequence[float]] = ()  # (start, end) pairs
    # Given both, the catheter's distortion is undone before beats are found.
    line_natural_hz: float | None = None
    line_damping: float | None = None
    use_ecg: bool = True
    corrections: Sequence[HandCorrection] = ()  # in the order made, to the beats that are the table's rows

    def without_line_correction(self) -> "Settings":
        """For a second pressure, which came through a catheter of its own."""
        return replace(self, line_natural_hz=None, line_damping=None)
