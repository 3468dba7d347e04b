"""Scoring the beat finder: against QRS times, a plain peak count, and known ejection times."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

from estimation.arrays import BoolArray, FloatArray
from estimation.beats import Beats, find_beats
from estimation.channel import Channel, Role
from estimation.formats import read
from estimation.settings import Settings

TOLERANCE_S = 0.15
DELAYS_S = np.arange(0, 0.6, 0.01)
EDGE_QRS = 2  # left out at either end
RAT_RATE_HZ = 100.0
VIRTUAL_RATE_HZ = 500.0


def score_onsets(folder: Path) -> pd.DataFrame:
    """For each WFDB record in `qrs.csv`: matched, missed and extra onsets. Flagged rows count too."""
    rows = []
    for record, qrs in pd.read_csv(folder / "qrs.csv").groupby("record"):
        channel = next(c for c in read(folder / f"{record}.hea").channels if c.role is Role.ARTERIAL)
        missed_s, extra_s = mismatches(find_beats(channel, Settings()).onset_s, qrs.qrs_s.to_numpy())
        rows.append((record, len(qrs) - 2 * EDGE_QRS - len(missed_s), len(missed_s), len(extra_s)))
    return pd.DataFrame(rows, columns=["record", "matched", "missed", "extra"])


def f1_pct(scores: pd.DataFrame) -> float:
    """F1 over all the records of `score_onsets`."""
    matched = scores.matched.sum()
    return float(200 * matched / (2 * matched + scores.missed.sum() + scores.extra.sum()))


def mismatches(onset_s: FloatArray, qrs_s: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The QRS without an onset, and the onsets without a QRS, at the best constant delay."""
    qrs_s = qrs_s[EDGE_QRS:-EDGE_QRS]
    outcomes = []
    for delay_s in DELAYS_S:
        due_s = qrs_s + delay_s
        scored_s = onset_s[(onset_s >= due_s[0] - TOLERANCE_S) & (onset_s <= due_s[-1] + TOLERANCE_S)]
        is_found, is_due = _match(due_s, scored_s)
        outcomes.append((qrs_s[~is_found], scored_s[~is_due]))
    return min(outcomes, key=lambda outcome: len(outcome[0]) + len(outcome[1]))


def count_rat_beats(folder: Path) -> pd.DataFrame:
    """For each column of each file: the beats found, how many are usable, and a plain peak count."""
    rows = []
    for path in sorted(folder.glob("*.txt")):
        for number, pressure_mmhg in enumerate(np.loadtxt(path, ndmin=2).T, start=1):
            beats = _beats(pressure_mmhg, RAT_RATE_HZ, "rat")
            peaks, _ = find_peaks(pressure_mmhg, prominence=10, distance=0.08 * RAT_RATE_HZ)
            rows.append((f"{path.stem} {number}", len(beats), int(beats.usable.sum()), len(peaks)))
    counts = pd.DataFrame(rows, columns=["rat", "beats", "usable", "peaks"])
    return counts.assign(difference_pct=100 * (counts.beats / counts.peaks - 1))


def score_ejection_times(folder: Path, every: int = 1) -> pd.DataFrame:
    """For every so many virtual adults, at each site: the length of systole found, and the true one."""
    rows = [
        (site, float(np.median(beats.end_systole_s - beats.onset_s)), true_s)
        for site, beats, true_s in _virtual_adults(folder, every)
    ]
    return pd.DataFrame(rows, columns=["site", "systole_s", "true_s"])


def _virtual_adults(folder: Path, every: int) -> Iterator[tuple[str, Beats, float]]:
    true_s = pd.read_csv(folder / "subjects.csv").lvet_s[::every]
    with np.load(folder / "waves.npz") as waves:
        for site in ("aortic", "brachial", "femoral"):
            for cycle, lvet_s in zip(waves[f"p_{site}"][::every], true_s, strict=True):
                yield site, _beats(np.tile(cycle[np.isfinite(cycle)], 30), VIRTUAL_RATE_HZ, "human"), lvet_s


def _beats(pressure_mmhg: FloatArray, rate_hz: float, species: str) -> Beats:
    channel = Channel.waveform("pressure", "mmHg", pressure_mmhg, rate_hz, Role.ARTERIAL)
    return find_beats(channel, Settings(species=species))


def _match(first_s: FloatArray, second_s: FloatArray) -> tuple[BoolArray, BoolArray]:
    """Pair two sorted series one to one; which of each found a partner."""
    first_paired, second_paired = np.zeros(len(first_s), bool), np.zeros(len(second_s), bool)
    i = j = 0
    while i < len(first_s) and j < len(second_s):
        if abs(first_s[i] - second_s[j]) <= TOLERANCE_S:
            first_paired[i] = second_paired[j] = True
            i, j = i + 1, j + 1
        elif first_s[i] < second_s[j]:
            i += 1
        else:
            j += 1
    return first_paired, second_paired
