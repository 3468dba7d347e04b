"""Write simulated signals as a lab would export them: CSV, with units in the titles."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from estimation.arrays import Samples
from estimation.simulation.run import Simulated


def write_columns(columns: Mapping[str, Samples], path: Path) -> None:
    csv.write_csv(pa.table(dict(columns)), path)


def write_signals(simulated: Simulated, signals: tuple[str, ...], path: Path) -> None:
    """The file's clock starts at zero, and jumps from one segment to the next."""
    channels = [simulated.channel(signal) for signal in signals]
    segments = channels[0].segments
    time_s = np.concatenate([each.start_s + np.arange(each.count) / each.rate_hz for each in segments])
    columns = {f"{channel.name} ({channel.unit})": channel.samples.round(2) for channel in channels}
    write_columns({"Time (s)": (time_s - time_s[0]).round(3), **columns}, path)
