from datetime import datetime

import edfio
from pytest import approx

from estimation.formats import Note, read
from tests.estimation.formats.binary import writers
from tests.estimation.formats.binary.contract import spans
from tests.estimation.formats.binary.writers import PRESSURE


def test_a_jump_gives_two_segments_on_the_true_clock(tmp_path):
    recording = read(writers.edf(tmp_path, [0, 1, *range(7, 25)], kind="EDF+D"))
    assert spans(recording.channels[0]) == [(0, 2), (7, 25)]
    assert recording.notes == (Note(7.5, "Dobutamine"),)
    assert recording.started_at == datetime(2021, 4, 3, 10, 20, 30)


def test_an_unused_channel_without_a_range_does_not_cost_the_pressure(tmp_path):
    pressure, spare = read(writers.edf(tmp_path, unused=True)).channels
    assert pressure.samples == approx(PRESSURE, abs=0.006)
    assert spare.unit == "uncalibrated"


def test_a_cut_file_gives_its_whole_records_and_both_lengths(tmp_path):
    path = writers.edf(tmp_path)
    path.write_bytes(path.read_bytes()[:-300])
    recording = read(path)
    assert recording.channels[0].samples == approx(PRESSURE[:1800], abs=0.006)
    assert "18 s of the 20 s" in recording.warnings[0]


def test_a_file_from_another_writer(tmp_path):
    signal = edfio.EdfSignal(PRESSURE, 100, label="ABP", physical_dimension="mmHg")
    annotations = [edfio.EdfAnnotation(3.25, 2, "Blødning")]
    edfio.Edf([signal], data_record_duration=0.1, annotations=annotations).write(tmp_path / "r.edf")
    recording = read(tmp_path / "r.edf")
    assert recording.channels[0].samples == approx(PRESSURE, abs=0.001)
    assert (spans(recording.channels[0]), recording.notes) == ([(0, 20)], (Note(3.25, "Blødning"),))
