"""A cut or corrupt binary file gives a well-formed recording or a clear error, in little memory."""

import shutil
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimation.errors import InputError
from estimation.formats import read
from tests.estimation.formats.binary.contract import assert_well_formed
from tests.estimation.formats.binary.writers import BORN, PATIENT, WRITERS

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

# By variant: the file to damage, and the others of its record.
REAL = {
    "acq": ["biopac-acq/r42_test.acq"],
    "acq compressed": ["biopac-acq/physio-5.0.1-c.acq"],
    "adicht": ["labchart-adicht/CP058R.adicht"],
    "smr": ["spike2-smr/physiology.smr"],
    "wfdb 212": ["wfdb/041s/041s01.dat", "wfdb/041s/041s01.hea"],
    "wfdb flac": [f"wfdb/mixedsignals{ending}" for ending in ("_p.dat", "_e.dat", "_r.dat", ".hea")],
}


@pytest.fixture(scope="module", params=[*WRITERS, *REAL])
def specimen(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("damage")
    if request.param in WRITERS:
        path = WRITERS[request.param][1](folder)
    else:
        samples = request.getfixturevalue("reference_data") / "formats"
        sources = [samples / name for name in REAL[request.param]]
        path, *_ = [shutil.copyfile(source, folder / source.name) for source in sources]
    return path, path.read_bytes(), read(path)


def outcome(path, stored):
    path.unlink()  # an earlier reading may still map the old file
    path.write_bytes(stored)
    tracemalloc.start()
    try:
        recording = read(path)
    except InputError as error:
        assert str(error).endswith(".") and PATIENT not in str(error) and BORN not in str(error)
        return None
    finally:
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak_bytes < 100e6
    assert_well_formed(recording)
    assert PATIENT not in repr(recording)
    return recording


@settings(max_examples=12)
@given(permille=st.integers(0, 999))
def test_a_cut_file_never_loses_samples_in_silence(specimen, permille):
    path, stored, whole = specimen
    recording = outcome(path, stored[: len(stored) * permille // 1000])
    if recording and not recording.warnings:
        assert [len(c.samples) for c in recording.channels] == [len(c.samples) for c in whole.channels]


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), reach=st.sampled_from([64, 600, 5000, 10**9]), from_end=st.booleans())
@pytest.mark.slow
def test_a_corrupt_file_gives_data_or_a_clear_error(specimen, seed, reach, from_end):
    path, stored, _ = specimen
    random, damaged = np.random.default_rng(seed), np.frombuffer(stored, np.uint8).copy()
    places = random.integers(0, min(reach, len(stored)), random.integers(1, 8))
    damaged[-1 - places if from_end else places] = random.choice([0, 1, 57, 127, 200, 255], len(places))
    outcome(path, damaged.tobytes())
