import gzip
import tracemalloc
import zipfile

import numpy as np
import pytest

from estimation.errors import InputError
from estimation.formats import limits, read
from tests.estimation.formats.binary import writers


def test_the_limits_lie_above_real_use():
    limits.check_file_size(8 * 2**30)
    limits.check_waveform(7 * 86_400 * 2000, 2000)
    with pytest.raises(InputError, match="limit is 31"):
        limits.check_waveform(32 * 86_400 * 100, 100)


def test_too_large_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="the limit is"):
        read(writers.edf(tmp_path))


@pytest.mark.parametrize(
    ("first_line", "message"),
    [
        ("r 600 100 2000", "600 channels"),
        ("r 1 100 5000000000", "5,000,000,000 rows"),
        ("r 1 100 864000000", r"100\.0 days"),
        ("r 1 0 2000", "0 Hz"),
    ],
)
def test_a_header_past_a_limit_is_refused_before_its_data_is_opened(tmp_path, first_line, message):
    (tmp_path / "r.hea").write_text(f"{first_line}\nabsent.dat 16 1/mmHg\n")
    with pytest.raises(InputError, match=message):
        read(tmp_path / "r.hea")


def test_compressed_files_may_expand_only_so_far(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 10_000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"0\n" * 10**6))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0\n" * 10**6)
    flat = np.zeros(10**6)
    packed = [writers.vital(tmp_path, [(0, flat)]), writers.mat(tmp_path, {"x": flat}, do_compression=True)]
    for path in [tmp_path / "a.gz", tmp_path / "a.zip", *packed]:
        with pytest.raises(InputError, match="250 times"):
            read(path)


@pytest.mark.parametrize("write", [writers.wfdb, lambda folder, values: writers.mat(folder, {"bp": values})])
def test_a_long_signal_is_never_held_in_memory(tmp_path, write):
    values = np.tile(writers.PRESSURE, 4000)
    path = write(tmp_path, values=values)
    tracemalloc.start()
    (pressure,) = read(path, rate_hz=100).channels
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(pressure.samples) == len(values) and len(pressure.segments) == 1
    assert peak_bytes < pressure.samples.nbytes / 2
