"""The beats of one pressure signal, as every method receives them."""

from dataclasses import dataclass, field
from typing import Any

from estimation.arrays import BoolArray, FloatArray, IntArray, Samples


@dataclass(frozen=True, eq=False)
class Wave:
    """The pressure that the beats were found in, at one working rate, with each beat's place in it."""

    pressure_mmhg: Samples  # read-only float32; all segments end to end, NaN where missing
    rate_hz: float
    onset: IntArray
    end_systole: IntArray
    end: IntArray  # the next beat's onset; every sample from `onset` to `end` inclusive is present


@dataclass(frozen=True, eq=False)
class Beats:
    """One element for each beat. Times count from the start of the recording."""

    onset_s: FloatArray
    period_s: FloatArray
    end_systole_s: FloatArray  # NaN for a table without ejection times
    sap_mmhg: FloatArray
    dap_mmhg: FloatArray
    map_mmhg: FloatArray
    onset_change_mmhg: FloatArray  # pressure at the next onset minus pressure at this one
    segment: IntArray  # changes at every gap; no window reaches across a change
    flags: IntArray  # bits of `Flag`; zero for a usable beat
    wave: Wave | None = None  # None for a table
    # Further columns for the table, named with their units, such as an LV beat's `dpdt_max_mmhg_s`.
    features: dict[str, FloatArray] = field(default_factory=dict)
    corrected: IntArray | None = None  # bits of the kinds of correction by hand; None if none was asked for
    findings: dict[str, Any] = field(default_factory=dict)  # plain JSON: "ecg", "damping", "corrections"

    def __len__(self) -> int:
        return len(self.onset_s)

    @property
    def hr_bpm(self) -> FloatArray:
        return 60.0 / self.period_s

    @property
    def usable(self) -> BoolArray:
        return self.flags == 0
