"""How long work reports on itself."""

from collections.abc import Callable

# Called with the share done, from 0 to 1. It may raise to cancel the work, so never swallow its errors.
Progress = Callable[[float], None]


def silent(share: float) -> None:
    """Report to nobody."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Progress of one stage that spans `start` to `end` of the whole."""
    return lambda share: progress(start + share * (end - start))
