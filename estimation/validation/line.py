"""How well the arterial line is measured and corrected."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from estimation.analysis import analyse_recording
from estimation.beats import find_beats
from estimation.beats.line import LineCheck, check_line
from estimation.channel import Channel, Role
from estimation.formats import read
from estimation.formats.recording import Recording
from estimation.settings import Settings
from estimation.simulation import Flush, Line, Scenario, Subject, simulate
from estimation.simulation.catheter import through_catheter

NATURAL_HZ = (8.0, 12.0, 18.0, 25.0)
DAMPING = (0.1, 0.2, 0.4, 0.6)
FAULTS = {"none": None, "rings": Line(10, 0.12), "damped": Line(8, 1.6), "badly damped": Line(5, 2.5)}
_FLUSHES = tuple(Flush(10 + 9.3 * number, 1.0 + 0.1 * number) for number in range(3))
_AFTER_FLUSHES_S = 35.0
_WITH_FLUSHES = ("icu-artefacts/*.hea", "formats/wfdb/3975656_0015.hea")


def score_flush_tests(
    natural_hz: Sequence[float] = NATURAL_HZ, damping: Sequence[float] = DAMPING, rate_hz: float = 125.0
) -> pd.DataFrame:
    """A row for each simulated line, in its own subject, with the errors of its three flushes' median.

    `worst_flush_pct` is the largest error of either value from any one flush.
    """
    rows = []
    for seed, line in enumerate(Line(*pair) for pair in product(natural_hz, damping)):
        check = _check(simulate(_scenario(seed, line, rate_hz)).channel("radial"))
        found = [(check.natural_hz, check.damping), *((one.natural_hz, one.damping) for one in check.flushes)]
        errors_pct = 100 * (np.array(found, dtype=np.float64) / (line.natural_hz, line.damping) - 1)
        rows.append(
            {
                "natural_hz": line.natural_hz,
                "damping": line.damping,
                "flushes_measured": sum(not flush.reason for flush in check.flushes),
                "natural_error_pct": errors_pct[0, 0],
                "damping_error_pct": errors_pct[0, 1],
                "worst_flush_pct": np.abs(errors_pct).max(),
            }
        )
    return pd.DataFrame(rows)


def score_correction(
    natural_hz: Sequence[float] = NATURAL_HZ, damping: Sequence[float] = DAMPING, rate_hz: float = 125.0
) -> pd.DataFrame:
    """The error that each simulated line causes in `windkessel3`'s mean SV, before and after correction.

    The error is against the same method on the same beats without a line. The correction uses the
    values measured from the flushes, not the true ones.
    """
    rows = []
    for seed, line in enumerate(Line(*pair) for pair in product(natural_hz, damping)):
        scenario = _scenario(seed, line, rate_hz)
        distorted = simulate(scenario).channel("radial")
        undistorted = _stroke_volume(simulate(replace(scenario, lines=(), flushes=())).channel("radial"))
        rows.append(
            {
                "natural_hz": line.natural_hz,
                "damping": line.damping,
                "before_pct": 100 * (_stroke_volume(distorted) / undistorted - 1),
                "after_pct": 100 * (_stroke_volume(distorted, _check(distorted)) / undistorted - 1),
            }
        )
    return pd.DataFrame(rows)


def real_flushes(data: Path) -> pd.DataFrame:
    """A row for each flush found in the records with artefacts. Their lines' true values are not known."""
    return pd.DataFrame(
        {"record": path.stem, **asdict(flush)}
        for pattern in _WITH_FLUSHES
        for path in sorted(data.glob(pattern))
        for channel in read(path).with_role(Role.ARTERIAL)[:1]
        for flush in _check(channel).flushes
    )


def score_stretches(data: Path) -> pd.DataFrame:
    """Clean ICU records whose second half is passed through a faulty line, or left alone.

    A row for each fault counts the records in which any stretch is flagged: for "none", the false alarms.
    """
    channels = [read(path).with_role(Role.ARTERIAL)[0] for path in sorted(data.glob("icu-beats/*.hea"))]
    rows = []
    for fault, line in FAULTS.items():
        checks = [_check(_spoiled(channel, line) if line else channel) for channel in channels]
        rows.append(
            {
                "fault": fault,
                "natural_hz": line.natural_hz if line else np.nan,
                "damping": line.damping if line else np.nan,
                "records": len(checks),
                "flagged": sum(bool(check.stretches) for check in checks),
            }
        )
    return pd.DataFrame(rows)


def _scenario(seed: int, line: Line, rate_hz: float) -> Scenario:
    subject = Subject(age_years=25 + 17 * seed % 55)
    return Scenario(70, rate_hz, subject, seed, lines=(line,), flushes=_FLUSHES, noise_mmhg=0.3)


def _check(channel: Channel) -> LineCheck:
    return check_line(channel, find_beats(channel, Settings()), Settings())


def _stroke_volume(channel: Channel, correction: LineCheck | None = None) -> float:
    settings = Settings(methods=["windkessel3"], excluded_s=[(0, _AFTER_FLUSHES_S)])
    if correction:
        settings = replace(settings, line_natural_hz=correction.natural_hz, line_damping=correction.damping)
    beats = analyse_recording(Recording("simulation", (channel,)), settings).beats
    return float((beats["windkessel3_raw"] / beats["hr_bpm"]).mean())


def _spoiled(channel: Channel, line: Line) -> Channel:
    samples = pd.Series(channel.samples).interpolate(limit_direction="both").to_numpy(copy=True)
    half = len(samples) // 2
    samples[half:] = through_catheter(samples, channel.segments[0].rate_hz, line.natural_hz, line.damping)[
        half:
    ]
    return replace(channel, samples=samples)
