"""Beats and quality beside NeuroKit2 and BioSPPy, on real pressure repeated to length.

python benchmarks/beat_finding.py [--hours 24]
"""

import argparse
import json
import os
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from estimation.arrays import Samples
from estimation.beats import Beats, find_beats
from estimation.channel import Channel, Role
from estimation.formats import read
from estimation.formats.spool import Spool
from estimation.settings import Settings

RATE_HZ = 125
FAST_RATE_HZ = 1000
RECORD = "formats/wfdb/mixedsignals.hea"  # about 104 beats a minute, with extrasystoles


def real_pressure(reference_data: Path, hours: float, rate_hz: int = RATE_HZ) -> Samples:
    """One ICU record over and over, mapped from a file as a long upload would be."""
    channel = next(each for each in read(reference_data / RECORD).channels if each.role is Role.ARTERIAL)
    piece = resample_poly(channel.samples[np.isfinite(channel.samples)], rate_hz, RATE_HZ, padtype="mean")
    spool, count = Spool(), round(hours * 3600 * rate_hz)
    while spool.count < count:
        spool.append(piece[: count - spool.count])
    return spool.finish()


def measure(reference_data: Path, hours: float = 24.0) -> dict[str, float]:
    """Seconds of processor time, and their ratios. A rival that is not installed is left out."""
    pressure = real_pressure(reference_data, hours)
    _coweb(pressure[: 60 * RATE_HZ], RATE_HZ)  # compiles, or loads what was compiled
    coweb_s = _best_s(partial(_coweb, pressure, RATE_HZ))
    tenth_s = _best_s(partial(_coweb, pressure[: len(pressure) // 10], RATE_HZ))
    figures = {"hours": hours, "coweb_s": coweb_s, "tenfold_length_ratio": coweb_s / tenth_s}
    for name, rival in {"neurokit2": _neurokit2, "biosppy": _biosppy}.items():
        if find_spec(name):
            rival(pressure[: 60 * RATE_HZ].astype(np.float64))
            rival_s = _best_s(partial(rival, pressure.astype(np.float64)), tries=2)
            figures |= {f"{name}_s": rival_s, f"{name}_ratio": rival_s / coweb_s}
    fast = partial(_coweb, real_pressure(reference_data, hours, FAST_RATE_HZ), FAST_RATE_HZ)
    return figures | {"coweb_1000_hz_s": _best_s(fast, tries=2), "coweb_1000_hz_heap_mb": _peak_heap_mb(fast)}


def _coweb(pressure: Samples, rate_hz: float) -> Beats:
    return find_beats(Channel.waveform("ABP", "mmHg", pressure, rate_hz, Role.ARTERIAL), Settings())


def _neurokit2(pressure: Samples) -> object:
    neurokit2 = import_module("neurokit2")
    return neurokit2.ppg_findpeaks(
        neurokit2.ppg_clean(pressure, sampling_rate=RATE_HZ), sampling_rate=RATE_HZ
    )


def _biosppy(pressure: Samples) -> object:
    return import_module("biosppy.signals.abp").abp(pressure, sampling_rate=RATE_HZ, show=False)


def _best_s(work: Callable[[], object], tries: int = 3) -> float:
    taken_s = []
    for _ in range(tries):
        start_s = time.process_time()
        work()
        taken_s.append(time.process_time() - start_s)
    return min(taken_s)


def _peak_heap_mb(work: Callable[[], object]) -> float:
    """Mapped files are not counted: the system drops their pages when it needs the room."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description="Time beat finding beside NeuroKit2 and BioSPPy.")
    parser.add_argument("--hours", type=float, default=24.0)
    reference_data = Path(os.environ.get("COWEB_REFERENCE_DATA", "../shared/data"))
    print(json.dumps(measure(reference_data, parser.parse_args().hours), indent=2))


if __name__ == "__main__":
    main()
