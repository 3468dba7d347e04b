"""Files written by vendors' software. The figures are those of independent readers, noted with the data."""

import bioread
import edfio
import numpy as np
import pytest
import wfdb
from pytest import approx
from scipy.io import loadmat

from estimation.channel import Role
from estimation.errors import AmbiguousInputError, InputError
from estimation.formats import read


@pytest.fixture
def samples(reference_data):
    return reference_data / "formats"


@pytest.mark.parametrize(
    ("file", "name", "rate_hz", "count", "mean", "extremes"),
    [
        ("wfdb/03700181.hea", "ABP", 125, 75000, 33.443, (17.06, 64.17)),
        ("wfdb/mixedsignals_p.dat", "ABP", 124.945, 28800, 109.750, (70.25, 171.12)),
        ("wfdb/3975656_0015.hea", "ABP", 125, 37500, 95.114, (-3.6, 270)),
        ("wfdb/041s", "ABP", 125, 2000, 56.063, (40.95, 88.35)),
        ("wfdb/s25047", "ABP", 125, 543240 - 445740, -11.998, (-83, 63.2)),
        ("physionet-atm/slp41m (1).mat", "BP", 250, 15000, 109.964, (81.77, 158.19)),
        ("physionet-atm/slp41m (1).info", "BP", 250, 15000, 109.964, (81.77, 158.19)),
        ("labchart-mat/Subject_1.mat", "Blodtryk", 1000, 94000, 77.413, (48.03, 141.64)),
        ("labchart-mat/Subject_2.mat", "Blodtryk", 1000, 164000, 65.029, (36.03, 109.86)),
        ("matlab-generic/data_17s.mat", "TFP 3", 1000, 17373, 72.499, (57.93, 87.45)),
        ("icmplus-hdf5/TBI_example.hdf5", "art", 100, 360000, 89.110, (-13.43, 230.34)),
        ("vital/test_intellivue_demo1.vital", "Intellivue/ABP", 125, 3200, 91.226, (70, 120.25)),
        ("vital/test_data_demo.vital", "Intellivue/ABP", 125, 4480, 90.971, (70, 120.25)),
        ("vital/QUI12_230718_183239.vital", "Demo/ART", 100, 358039, 82.175, (53.61, 138.18)),
    ],
)
def test_the_one_arterial_channel_has_its_known_values(samples, file, name, rate_hz, count, mean, extremes):
    recording = read(samples / file)
    (pressure,) = recording.with_role(Role.ARTERIAL)
    assert (pressure.name, len(pressure.samples), len(pressure.segments)) == (name, count, 1)
    assert (pressure.rate_hz, pressure.mean()) == approx((rate_hz, mean), abs=1e-3)
    assert (np.nanmin(pressure.samples), np.nanmax(pressure.samples)) == approx(extremes, abs=0.01)
    assert not recording.warnings and not recording.with_role(Role.LV)


@pytest.mark.parametrize(
    ("file", "name", "rate_hz", "count", "mean"),
    [
        ("biopac-acq/iso_8859_1.acq", "Poeso", 125, 2455, 2.673),
        ("biopac-acq/r42_test.acq", "ECG", 1000, 7901, 0.238),
        ("biopac-acq/nojournal-3.8.1.acq", "EDA - GSR", 2000, 123787, 3.715),
        ("biopac-acq/physio-5.0.1-c.acq", "EDA - GSR", 2000, 123787, 3.718),
        ("edf/short_psg.edf", "EEG Fpz-Cz", 100, 30000, 0.193),
        ("edf/short_psg.bdf", "EEG Fpz-Cz", 100, 30000, 0.193),
        ("labchart-adicht/CP058R.adicht", "Channel 2", 2000, 367591, -816.7),
        ("spike2-smr/physiology.smr", "HR", 2000, 248016, 59.452),
    ],
)
def test_a_file_without_pressure_is_read_and_only_its_ecg_has_a_role(
    samples, file, name, rate_hz, count, mean
):
    channels = read(samples / file).channels
    (channel,) = (channel for channel in channels if channel.name.startswith(name))
    assert (channel.rate_hz, len(channel.samples), channel.mean()) == approx((rate_hz, count, mean), abs=1e-3)
    for each in channels:
        assert each.role is (Role.ECG if each.name.startswith(("ECG", "EKG")) else Role.OTHER)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("edf/SC4001EC-Hypnogram.edf", "154 notes and no signals"),
        ("labchart-adicht/blank_labchart_8_file.adicht", "holds no data"),
        ("matlab-generic/testfile1.mat", r"no signal.*data\.arr_double \(1 × 3\)"),
    ],
)
def test_a_file_without_signals_says_what_it_holds(samples, file, message):
    with pytest.raises(InputError, match=message):
        read(samples / file)


@pytest.mark.parametrize("record", ["03700181", "mixedsignals", "a103l", "test01_00s", "s25047/3234460_0018"])
def test_wfdb_equals_the_reference_library(samples, record):
    expected = wfdb.rdrecord(str(samples / "wfdb" / record), smooth_frames=False)
    channels = read(samples / "wfdb" / f"{record}.hea").channels
    assert [channel.name for channel in channels] == expected.sig_name
    for channel, values in zip(channels, expected.e_p_signal, strict=True):
        assert np.isnan(values[len(channel.samples) :]).all()  # its padding after a skewed signal
        np.testing.assert_allclose(channel.samples, values[: len(channel.samples)], rtol=1e-6)


def test_acq_equals_bioread_reading_whole(samples):
    for path in sorted((samples / "biopac-acq").glob("*.acq")):
        for channel, expected in zip(read(path).channels, bioread.read(str(path)).channels, strict=True):
            assert (channel.name, channel.rate_hz) == (expected.name.strip(), expected.samples_per_second)
            np.testing.assert_allclose(channel.samples, expected.data, rtol=1e-6)


@pytest.mark.parametrize(
    ("file", "reader"), [("short_psg.edf", edfio.read_edf), ("short_psg.bdf", edfio.read_bdf)]
)
def test_edf_equals_edfio(samples, file, reader):
    path = samples / "edf" / file
    for channel, expected in zip(read(path).channels, reader(path).signals, strict=True):
        np.testing.assert_allclose(channel.samples, expected.data, rtol=1e-6, atol=1e-9)


def test_a_bare_matrix_asks_for_its_rate_and_passes_over_the_cuff(samples):
    path = samples / "matlab-generic/BP_data_250Hz.mat"
    with pytest.raises(AmbiguousInputError) as asked:
        read(path)
    recording = read(path, rate_hz=250)
    assert (asked.value.question.key, asked.value.question.shape) == ("rate_hz", recording.shape)
    assert [channel.role for channel in recording.channels] == [Role.ECG, Role.ARTERIAL, Role.OTHER]
    np.testing.assert_allclose(
        np.transpose([c.samples for c in recording.channels]), loadmat(path)["data"], 1e-6
    )


def test_two_channels_of_one_name_are_both_kept(samples):
    channels = read(samples / "biopac-acq/r35_test.acq").channels
    assert [(c.name, round(c.mean(), 3)) for c in channels] == [
        ("Analog input", -46.509),
        ("Analog input", -81.105),
    ]


def test_gaps_and_blocks_lie_on_the_true_clock(samples):
    record = read(samples / "wfdb/s25047")
    assert (record.duration_s, record.started_at.year) == (approx(543240 / 125), 2704)
    assert record.channels[0].segments[0].start_s == 25740 / 125
    blocks = read(samples / "labchart-mat/Lab3_Ex4_Sub1.mat").channels[0].segments
    assert [block.count for block in blocks] == [6130, 6214]
    assert len(read(samples / "biopac-acq/r42_test.acq").channels[0].segments) == 2


def test_comments_and_events_become_notes(samples):
    notes = read(samples / "labchart-mat/Subject_2.mat").notes
    assert [(note.time_s, note.text) for note in notes] == [(41.249, "Valsalva1"), (163.649, "flyt")]
    assert len(read(samples / "vital/test_data_demo.vital").notes) == 4


def test_wfdb_numerics_are_readings(samples):
    recording = read(samples / "wfdb/s25047/s25047-2704-05-04-10-44n.hea")
    (systolic,) = recording.with_role(Role.SYSTOLIC)
    assert systolic.name == "NBPSys"
    assert systolic.times_s == approx(60 * np.arange(72))
