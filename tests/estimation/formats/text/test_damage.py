"""Cut and corrupted files give data or a refusal of the reader's own, never an accident."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from estimation.errors import InputError
from estimation.formats import read
from estimation.formats.format import Source
from estimation.formats.text import TEXT_FORMATS
from tests.estimation.formats.text.exports import ABP, WAVEFORMS, spacelabs

FILES = {**WAVEFORMS, "spacelabs": spacelabs().encode()}
TEXTS = [name for name in WAVEFORMS if name not in ("excel", "parquet")]


def attempt(folder, content):
    """The readers are called directly, since `read` would turn an accident into a refusal."""
    path = folder / "damaged"
    path.write_bytes(content)
    source = Source(path, content[:65536], answers={"rate_hz": "125"})
    try:
        reader = next((each.read for each in TEXT_FORMATS if each.recognises(source)), None)
        recording = reader(source) if reader else read(path)
    except InputError as error:
        assert str(error).endswith(".") and "Quimby" not in str(error)
        return None
    assert "Quimby" not in repr(recording)
    return recording


def pressure_of(recording):
    return max(recording.channels, key=lambda channel: np.nan_to_num(channel.mean())).samples


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damage")


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=8)
@given(share=st.floats(0, 1))
def test_a_cut_file_gives_the_start_of_its_data(folder, name, share):
    recording = attempt(folder, FILES[name][: int(share**3 * len(FILES[name]))])
    if recording and recording.format == name != "spacelabs" and len(pressure_of(recording)) > 10:
        # The last number may have lost decimals, which nothing in the file can show.
        kept = pressure_of(recording)[:-1]
        assert kept == approx(ABP[: len(kept)])


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=8)
@given(share=st.floats(0, 1), junk=st.binary(min_size=1, max_size=12))
def test_corrupt_bytes_cause_no_accident(folder, name, share, junk):
    start = int(share**3 * len(FILES[name]))
    recording = attempt(folder, FILES[name][:start] + junk + FILES[name][start + len(junk) :])
    assert recording is None or all(len(channel.samples) for channel in recording.channels)


@pytest.mark.parametrize("name", TEXTS)
@settings(max_examples=8)
@given(back=st.integers(3, 900), junk=st.text("@~^\\", min_size=1, max_size=5))
def test_a_corrupt_value_is_missing_and_warned_of(folder, name, back, junk):
    rows = FILES[name].decode().split("\n")
    value = str(ABP[1 - back])
    head, found, tail = rows[-back].rpartition(value if value in rows[-back] else value.replace(".", ","))
    rows[-back] = head + found[0] + junk + found[1:] + tail
    recording = attempt(folder, "\n".join(rows).encode())
    expected = ABP.copy()
    expected[1 - back] = np.nan
    np.testing.assert_allclose(pressure_of(recording), expected, rtol=1e-6)
    assert recording.warnings
