"""What a benchmark reports."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Verdict:
    """One row of the table in docs/performance.md."""

    work: str
    target: str
    measured: str
    is_met: bool

    def __str__(self) -> str:
        return f"| {self.work} | {self.target} | {self.measured} | {'met' if self.is_met else '**missed**'} |"


def peak_resident_mb(pid: str) -> float:
    """A process's memory at its highest, mapped files included. Linux only."""
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
