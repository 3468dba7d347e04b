"""Real pressure, repeated to any length."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from scipy.signal import resample_poly

from estimation.arrays import FloatArray
from estimation.channel import Role
from estimation.formats import Recording, read

RATE_HZ = 125
RECORD = "formats/wfdb/mixedsignals.hea"  # about 104 beats a minute, with extrasystoles


def real_recording() -> Recording:
    return read(Path(os.environ.get("COWEB_REFERENCE_DATA", "../shared/data")) / RECORD)


@cache
def _record(rate_hz: int) -> FloatArray:
    samples = real_recording().with_role(Role.ARTERIAL)[0].samples
    return resample_poly(samples[np.isfinite(samples)].astype(float), rate_hz, RATE_HZ, padtype="mean")


def real_pressure(hours: float, rate_hz: int = RATE_HZ) -> FloatArray:
    return np.resize(_record(rate_hz), round(hours * 3600 * rate_hz))


def write_csv(path: Path, hours: float, rate_hz: int = RATE_HZ) -> Path:
    piece, count = _record(rate_hz).round(2), round(hours * 3600 * rate_hz)
    schema = pa.schema({"time_s": pa.float64(), "abp_mmHg": pa.float64()})
    with pyarrow.csv.CSVWriter(path, schema) as writer:
        for first in range(0, count, len(piece)):
            pressure = piece[: count - first]
            writer.write(pa.table([(first + np.arange(len(pressure))) / rate_hz, pressure], schema=schema))
    return path
