"""What a row of the table of formats holds, and what a reader is given."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from estimation.formats.recording import Recording
from estimation.progress import Progress, silent

HEAD_BYTES = 1 << 16


@dataclass(frozen=True)
class Source:
    path: Path
    head: bytes  # the first 64 kB, for telling formats apart
    # The only other files that a reader may open, by plain name, whatever a header says.
    companions: Mapping[str, Path] = field(default_factory=dict)
    answers: Mapping[str, str] = field(default_factory=dict)  # by `Question.key`, such as "rate_hz"
    progress: Progress = silent

    @property
    def name(self) -> str:
        """The name that the user gave the file, which a stored copy need not have."""
        return next((name for name, path in self.companions.items() if path == self.path), self.path.name)


@dataclass(frozen=True)
class Format:
    name: str
    title: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source], Recording]
    checked_against: Literal["real files", "a description"]
    # Every subject with its label, in one pass. Without it, `read` is called for each of `Recording.parts`.
    read_parts: Callable[[Source], Iterator[tuple[str, Recording]]] | None = None
