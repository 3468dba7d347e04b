"""A demo study as plain data. Field names match the columns of the tables that users upload."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from estimation.simulation.body import Subject


@dataclass(frozen=True)
class DemoReference:
    start_s: float
    end_s: float
    technique: str  # a key of the calibration's TECHNIQUES
    use: str  # "calibration" or "validation"
    co_l_min: float | None = None
    sv_ml: float | None = None


@dataclass(frozen=True)
class DemoInfusion:
    drug: str
    rate: float
    unit: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class DemoPeriod:
    name: str
    kind: str  # "baseline", "task", "pacing" or "other"
    start_s: float
    end_s: float


@dataclass(frozen=True)
class DemoRecording:
    file_name: str
    write: Callable[[Path], None]  # writes the file at this path, whatever its name
    references: tuple[DemoReference, ...] = ()
    infusions: tuple[DemoInfusion, ...] = ()
    periods: tuple[DemoPeriod, ...] = ()


@dataclass(frozen=True, kw_only=True)
class DemoSubject(Subject):
    code: str
    group: str = ""
    recordings: tuple[DemoRecording, ...]  # in the order in which to load them


@dataclass(frozen=True)
class DemoStudy:
    title: str
    description: str
    kind: str  # "patient" or "animal"
    method: str  # the paper's own, and how the paper calibrates it
    scheme: str | None
    size: int
    make_subject: Callable[[int, bool], DemoSubject]
    points: int | None = None  # how many references, evenly spread, calibrate it; None for all

    def count(self, small: bool = False) -> int:
        return 2 if small else self.size

    def subjects(self, small: bool = False) -> Iterator[DemoSubject]:
        """Each is simulated as it is reached. `small` gives two short subjects, for tests."""
        return (self.make_subject(number, small) for number in range(1, self.count(small) + 1))
