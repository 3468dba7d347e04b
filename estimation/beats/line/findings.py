"""What a check of the line finds. Plain values only, so that `dataclasses.asdict` gives JSON."""

from dataclasses import dataclass

VERDICTS = {
    "adequate": "The line reproduces the pulse well enough",
    "underdamped": "The line rings, which raises systolic and pulse pressure",
    "overdamped": "The line blunts the pulse, which lowers pulse pressure",
    "unacceptable": "The line is too slow to follow a pulse, whatever its damping",
    "unknown": "No fast flush could be measured, and the wave shows no clear fault",
}
STRETCHES = {
    "underdamped": "The pulse looks under-damped: it rings",
    "overdamped": "The pulse looks over-damped: it is slow and featureless",
    "more_damped": "The pulse suddenly became blunter while mean pressure and rate held",
    "less_damped": "The pulse suddenly became sharper while mean pressure and rate held",
}


@dataclass(frozen=True)
class FlushTest:
    """One fast flush. Either it has both values, or `reason` says why it is not measurable."""

    start_s: float
    end_s: float  # the release, after which the line rings
    natural_hz: float | None = None
    damping: float | None = None
    verdict: str = "unknown"  # a key of VERDICTS
    reason: str = ""


@dataclass(frozen=True)
class Stretch:
    start_s: float
    end_s: float
    kind: str  # a key of STRETCHES


@dataclass(frozen=True)
class LineCheck:
    flushes: tuple[FlushTest, ...] = ()
    stretches: tuple[Stretch, ...] = ()
    # Medians of the flushes that could be measured: the values to offer for a correction.
    natural_hz: float | None = None
    damping: float | None = None
    verdict: str = "unknown"  # approximate; a key of VERDICTS
    summary: str = VERDICTS["unknown"] + "."
