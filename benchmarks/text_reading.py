"""Time and memory of reading a large text export, beside `pandas.read_csv` on the same rows.

python benchmarks/text_reading.py [SIZE_MB] [csv|labchart]
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

RATE_HZ = 1000
HEADERS = {
    "csv": "time_s,abp_mmHg,cvp_mmHg,flow_ml_s,ecg_mV\n",
    "labchart": "Interval=\t0.001 s\r\nExcelDateTime=\t4.5e+04\t3/15/2023 00:00:00\r\n"
    "TimeFormat=\tStartOfBlock\r\nDateFormat=\t\r\nChannelTitle=\tABP\tCVP\tFlow\tECG\r\n"
    "Range=\t200 mmHg\t20 mmHg\t500 mL/s\t2 mV\r\n",
}


def write_export(path: Path, size_mb: float, layout: str) -> int:
    """Four simulated channels and a time column. Returns the number of rows."""
    import numpy as np

    separator, ending = (",", "\n") if layout == "csv" else ("\t", "\r\n")
    pulse = np.maximum(np.sin(2 * np.pi * np.arange(RATE_HZ) / RATE_HZ), 0)[:, None]
    noise = np.random.default_rng(0).normal(0, 0.05, (RATE_HZ, 4))
    second = [
        separator.join([f".{row:03d}", *(f"{value:.4f}" for value in values)]) + ending
        for row, values in enumerate(pulse * [40, 3, 400, 1] + [80, 6, 0, 0] + noise)
    ]
    seconds = 0
    with path.open("wb") as file:
        file.write(HEADERS[layout].encode())
        while file.tell() < size_mb * 1e6:
            file.write(str(seconds).join(["", *second]).encode())
            seconds += 1
    return seconds * RATE_HZ


def _run_reader(reader: str, path: str, layout: str) -> None:
    """In a process of its own. Libraries are loaded before the clock starts."""
    import pandas as pd

    import estimation.formats.text.delimited

    started, cpu_started = time.perf_counter(), time.process_time()
    if reader == "coweb":
        rows = len(estimation.formats.read(path).channels[0].samples)
    else:
        separator = "," if layout == "csv" else "\t"
        rows = len(pd.read_csv(path, sep=separator, header=None, skiprows=HEADERS[layout].count("\n")))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    timing = {"s": time.perf_counter() - started, "cpu_s": time.process_time() - cpu_started}
    print(json.dumps({"rows": rows, "peak_mb": peak, **timing}))


def measure(size_mb: float = 1000, layout: str = "csv") -> dict[str, Any]:
    figures: dict[str, Any] = {"size_mb": size_mb, "layout": layout}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "export.txt"
        figures["rows"] = write_export(path, size_mb, layout)
        for reader in ("coweb", "pandas"):
            command = [sys.executable, __file__, "--child", reader, str(path), layout]
            result = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
            if result.pop("rows") != figures["rows"]:
                raise RuntimeError(f"{reader} did not read every row")
            figures |= {f"{reader}_{name}": round(value, 2) for name, value in result.items()}
    figures["time_ratio"] = round(figures["coweb_s"] / figures["pandas_s"], 2)
    figures["cpu_ratio"] = round(figures["coweb_cpu_s"] / figures["pandas_cpu_s"], 2)
    return figures


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["--child"]:
        _run_reader(*arguments[1:])
    else:
        print(json.dumps(measure(float(arguments[0]) if arguments else 1000, *arguments[1:]), indent=2))


if __name__ == "__main__":
    main(sys.argv[1:])
