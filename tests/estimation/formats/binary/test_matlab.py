import numpy as np
import pytest
from pytest import approx

from estimation.errors import AmbiguousInputError, InputError
from estimation.formats import read
from tests.estimation.formats.binary import writers
from tests.estimation.formats.binary.contract import spans
from tests.estimation.formats.binary.writers import PRESSURE

TIMES_S = np.arange(2000) / 100


@pytest.mark.parametrize(
    "variables",
    [
        {"x": np.column_stack([TIMES_S, PRESSURE])},
        {"x": np.array([TIMES_S + 50, PRESSURE], dtype="f4")},
        {"time_ms": TIMES_S * 1000, "bp": PRESSURE},
        {"run": {"values": PRESSURE, "interval": 0.01}},
        {"run": {"inner": {"p": PRESSURE}}, "Fs": np.uint8(100)},
        {"cells": np.array([PRESSURE, "text"], dtype=object), "sampling_rate": 100.0},
    ],
)
def test_the_ways_in_which_people_save_a_signal(tmp_path, variables):
    (pressure,) = read(writers.mat(tmp_path, variables)).channels
    assert spans(pressure) == [(0, 20)]
    assert pressure.samples == approx(PRESSURE)


def test_a_jump_in_time_is_a_gap(tmp_path):
    path = writers.mat(tmp_path, {"t": TIMES_S + 5 * (TIMES_S >= 8), "bp": PRESSURE})
    assert spans(read(path).channels[0]) == [(0, 8), (13, 25)]


def test_whole_numbers_are_not_taken_for_seconds(tmp_path):
    path = writers.mat(tmp_path, {"x": np.column_stack([np.arange(2000), PRESSURE])})
    with pytest.raises(AmbiguousInputError):
        read(path)
    assert spans(read(path, rate_hz=200).channels[0]) == [(0, 10)]


def test_a_counter_does_not_hide_a_stored_rate(tmp_path):
    path = writers.mat(tmp_path, {"n": np.arange(2000), "bp": PRESSURE, "fs": 100})
    assert spans(read(path).channels[0]) == [(0, 20)]


def test_columns_take_their_names_from_a_list(tmp_path):
    labels = np.array(["ICP", "Fémorale"], dtype=object)
    path = writers.mat(tmp_path, {"x": np.column_stack([PRESSURE, PRESSURE]), "labels": labels, "fs": 100})
    assert [(c.name, c.role) for c in read(path).channels] == [("ICP", "other"), ("Fémorale", "arterial")]


@pytest.mark.parametrize("do_compression", [False, True])
def test_a_cut_file_gives_what_is_there(tmp_path, do_compression):
    path = writers.mat(tmp_path, {"bp": PRESSURE}, do_compression=do_compression)
    path.write_bytes(path.read_bytes()[:-500])
    recording = read(path, rate_hz=100)
    found = recording.channels[0].samples
    assert recording.warnings and 500 < len(found) < 2000
    assert found == approx(PRESSURE[: len(found)])


def test_labchart_blocks_and_comments_lie_on_the_true_clock(tmp_path):
    recording = read(writers.labchart_mat(tmp_path))
    assert [spans(channel) for channel in recording.channels] == [[(0, 10), (60, 70)]]
    assert [(round(note.time_s, 3), note.text) for note in recording.notes] == [(62.5, "Dobutamine")]


def test_labchart_16_bit_export_is_scaled(tmp_path):
    stored = np.round(PRESSURE * 100 - 5000).astype("i2")
    scales = {"scaleoffset": np.full((2, 2), 5000.0), "scaleunits": np.full((2, 2), 0.01)}
    assert read(writers.labchart_mat(tmp_path, data=stored, **scales)).channels[0].samples == approx(
        PRESSURE, abs=0.006
    )


def test_a_cut_labchart_export_is_not_read_as_one_long_channel(tmp_path):
    path = writers.labchart_mat(tmp_path)
    path.write_bytes(path.read_bytes()[:6000])
    with pytest.raises(InputError, match="cut short"):
        read(path, rate_hz=100)


def test_an_atm_file_alone_asks_for_its_info(tmp_path):
    with pytest.raises(InputError, match=r"Add the \.info"):
        read(writers.atm(tmp_path), companions={})
