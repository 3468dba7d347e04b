"""The reference sets in one form: subjects, each seen in several states of known flow."""

import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from estimation.analysis import analyse, analyse_recording, analyse_table
from estimation.arrays import FloatArray, Samples
from estimation.calibration.references import mean_over_spans
from estimation.channel import Channel, Role, Segment
from estimation.errors import InputError
from estimation.formats.recording import Recording
from estimation.settings import Settings

ROOT = Path(__file__).resolve().parents[2]
STATE_SPACING_S = 100.0
VIRTUAL_RATE_HZ = 500.0
VIRTUAL_REPEATS = 30
ICU_MIN_READINGS = 5
# The bench has no age or sex, and Modelflow needs both. Its scale is calibrated away.
STAND_IN_ADULT = Settings(age_years=45, sex="male")

# The analyses made here would repeat the same few cautions for each of thousands of waves.
warnings.filterwarnings("ignore", category=UserWarning, module=r"estimation\.validation\.")


@dataclass(frozen=True, eq=False)
class Case:
    """One subject. `states` is a beats table whose rows are the means of each state's usable beats."""

    label: str
    states: pd.DataFrame
    true_l_min: FloatArray

    @classmethod
    def of(cls, label: str, means: pd.DataFrame, true_l_min: pd.Series) -> "Case":
        states = means.reset_index(drop=True)
        onset_s = STATE_SPACING_S * states.index
        end_systole_s = onset_s + (states["end_systole_s"] - states["onset_s"])
        states = states.assign(onset_s=onset_s, end_systole_s=end_systole_s, usable=states["hr_bpm"].notna())
        return cls(label, states, true_l_min.to_numpy(dtype=float))

    @classmethod
    def from_spans(cls, label: str, beats: pd.DataFrame, spans: pd.DataFrame) -> "Case":
        """From beats, and the states' `start_s`, `end_s` and true `co_l_min`."""
        columns = beats.select_dtypes("float").columns
        means = {name: mean_over_spans(beats, name, spans["start_s"], spans["end_s"]) for name in columns}
        return cls.of(label, pd.DataFrame(means), spans["co_l_min"])

    def references(self) -> pd.DataFrame:
        """The true flow as one reference for each state."""
        onset_s = self.states["onset_s"]
        return pd.DataFrame({"start_s": onset_s, "end_s": onset_s + 1, "co_l_min": self.true_l_min})


def data_folder() -> Path:
    """Where the reference data lies. It is not part of the project."""
    folder = Path(os.environ.get("COWEB_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        raise InputError(f"There is no reference data at {folder}. Set COWEB_REFERENCE_DATA to its folder.")
    return folder


def bench_flow(data: Path, site: str = "peripheral") -> Iterator[Case]:
    """Each file of flow steps is a subject."""
    steps = pd.read_csv(data / "bench-flow" / "steps.csv")
    for name, spans in steps[steps["file"].str.contains("co_steps")].groupby("file"):
        recording = _pressure_csv(data / "bench-flow" / name, f"{site}_mmHg")
        beats = analyse_recording(recording, STAND_IN_ADULT).beats
        yield Case.from_spans(name.removesuffix("_co_steps.csv"), beats, spans)


def virtual_adults(data: Path, site: str = "brachial", every: int = 1) -> Iterator[Case]:
    """Each age is a subject, and each of its simulated adults a state. `every` thins the states."""
    subjects = pd.read_csv(data / "virtual-adults" / "subjects.csv")
    with np.load(data / "virtual-adults" / "waves.npz") as waves:
        cycles = waves[f"p_{site}"]
    for age_years, rows in subjects.groupby("age_y"):
        rows = rows.sample(len(rows) // every, random_state=0).sort_index()
        means = [
            repeated_cycle(cycles[row], VIRTUAL_RATE_HZ, VIRTUAL_REPEATS, age_years, "male", site)
            for row in rows.index
        ]
        yield Case.of(f"{age_years} years", pd.DataFrame(means), rows["co_L_min"])


def icu_thermodilution(data: Path) -> Iterator[Case]:
    readings = pd.read_csv(data / "icu-thermodilution" / "readings.csv")
    for subject, rows in readings.groupby("subject"):
        if len(rows) >= ICU_MIN_READINGS:
            beats = analyse_table(rows[["sap_mmhg", "dap_mmhg", "hr_bpm"]])
            means = beats.select_dtypes("float").where(beats["usable"], axis=0)
            yield Case.of(str(subject), means, rows["co_l_min"])


def surgery(data: Path) -> Iterator[Case]:
    """Each whole minute is a state, and the monitor's mean over it stands for the truth."""
    recording = _pressure_csv(data / "surgery" / "pressure.csv", "abp_mmHg")
    monitor = pd.read_csv(data / "surgery" / "monitor.csv")
    co_l_min = monitor.groupby(monitor["time_s"] // 60)["co_L_min"].mean()
    minutes = pd.DataFrame(
        {"start_s": 60 * co_l_min.index, "end_s": 60 * (co_l_min.index + 1), "co_l_min": co_l_min}
    )
    minutes = minutes[minutes["end_s"] <= recording.duration_s].dropna()
    yield Case.from_spans("surgery", analyse_recording(recording, STAND_IN_ADULT).beats, minutes)


def repeated_cycle(
    cycle: Samples, rate_hz: float, repeats: int, age_years: float, sex: str, site: str | None
) -> dict[str, float]:
    """The means of the usable beats of one cycle, padded with NaN, when it is repeated."""
    pressure_mmhg = np.tile(cycle[np.isfinite(cycle)], repeats)
    try:
        beats = analyse(pressure_mmhg, rate_hz, age_years=age_years, sex=sex, site=site)
    except InputError:
        return {}
    return dict(beats[beats["usable"]].select_dtypes("float").mean())


def _pressure_csv(path: Path, column: str) -> Recording:
    """One column of a file whose `time_s` jumps at each gap."""
    table = pd.read_csv(path, usecols=["time_s", column])
    time_s = table["time_s"].to_numpy()
    step_s = float(np.median(np.diff(time_s)))
    edges = [0, *(np.flatnonzero(np.diff(time_s) > 1.5 * step_s) + 1), len(time_s)]
    segments = tuple(Segment(time_s[a], a, b - a, round(1 / step_s)) for a, b in pairwise(edges))
    return Recording(
        "csv", (Channel(column, "mmHg", table[column].to_numpy(), segments, role=Role.ARTERIAL),)
    )
