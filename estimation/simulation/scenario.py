"""Everything that decides a simulation. The same scenario always gives the same samples."""

from dataclasses import dataclass, field

from estimation.simulation.body import Subject
from estimation.simulation.catheter import Flush, Line
from estimation.simulation.events import Event


@dataclass(frozen=True)
class Breathing:
    """Breathing swings the pressure in the chest, and with it the heart's filling."""

    rate_per_min: float | None = None  # None takes the species' own
    depth: float = 1.0  # 0 holds the breath
    ventilated: bool = True  # a ventilator pushes, and keeps time; a subject sucks, and does not


@dataclass(frozen=True)
class Scenario:
    duration_s: float = 60.0
    rate_hz: float = 250.0
    subject: Subject = field(default_factory=Subject)
    seed: int = 0
    individuality: float = 1.0  # 0 gives the typical subject whatever the seed
    events: tuple[Event, ...] = ()
    breathing: Breathing = Breathing()
    variability: float = 1.0  # of rate and tone; 0 keeps them steady
    extrasystoles_per_min: float = 0.0
    fibrillation: bool = False  # atrial: uneven periods and no atrial kick
    lines: tuple[Line, ...] = ()  # on the radial and femoral channels; none gives the true pressure
    flushes: tuple[Flush, ...] = ()
    noise_mmhg: float = 0.1
    range_mmhg: tuple[float, float] | None = None  # a monitor cuts the same two channels off beyond this
    spans_s: tuple[tuple[float, float], ...] = ()  # record only these (start, end), each as a segment

    def __post_init__(self) -> None:
        for event in self.events:
            if event.end_s < event.start_s:
                raise ValueError(f"{event} ends before it starts.")
