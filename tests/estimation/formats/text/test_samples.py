"""Real exports. The expected values were taken from them with independent readers."""

import numpy as np
import pytest
from pytest import approx

from estimation.channel import Role
from estimation.errors import InputError
from estimation.formats import read, read_parts

TABLE_ROLES = (Role.SYSTOLIC, Role.DIASTOLIC, Role.HEART_RATE)


@pytest.fixture
def samples(reference_data):
    return reference_data / "formats"


def means(recording, *roles):
    return [recording.with_role(role)[0].mean() for role in roles]


def test_labchart_airway_pressure_is_not_arterial(samples):
    recording = read(samples / "labchart-text/labchart_file.example.txt")
    airway = recording.channels[3]
    assert (len(recording.channels), len(recording.notes)) == (9, 312)
    assert (airway.name, airway.unit, airway.mean()) == ("Pressure", "cmH2O", approx(17.564, abs=1e-3))
    assert [(segment.count, segment.rate_hz) for segment in airway.segments] == [(6000, 100)] * 6
    assert not recording.with_role(Role.ARTERIAL)


@pytest.mark.parametrize(
    ("name", "counts", "rate_hz", "units", "notes"),
    [
        ("raw_test_data.txt", [8362, 7932, 7712], 100, ["L/s", "L"], 4),
        ("Test-MultiHeader.txt", [25, 52, 17], 80, ["V"] * 3, 0),
    ],
)
def test_labchart_blocks(samples, name, counts, rate_hz, units, notes):
    recording = read(samples / "labchart-text" / name)
    assert [segment.count for segment in recording.channels[0].segments] == counts
    assert [(channel.unit, channel.rate_hz) for channel in recording.channels] == [
        (u, rate_hz) for u in units
    ]
    assert (len(recording.notes), recording.warnings) == (notes, ())


def test_beatscope_rows_of_zeros_are_missing_beats(samples):
    recording = read(samples / "beatscope/beats.Txt")
    found = means(recording, *TABLE_ROLES, Role.MEAN, Role.REFERENCE_SV, Role.REFERENCE_CO)
    assert found == approx([145.31, 88.80, 83.43, 112.03, 86.86, 7.20], abs=0.0051)
    systolic = recording.channels[0].samples
    assert (len(systolic), np.isnan(systolic).sum(), len(recording.notes)) == (3822, 11, 7)
    assert recording.duration_s == approx(47 * 60 + 55.504)


def test_beatscope_baroreflex_table_is_refused(samples):
    with pytest.raises(InputError, match="baroreflex"):
        read(samples / "beatscope/brs.Txt")


def test_doppler_export(samples):
    (abp,) = read(samples / "tcd-text/healthy.DAT").with_role(Role.ARTERIAL)
    assert (abp.name, abp.rate_hz, len(abp.samples)) == ("ABP", 100, 30334)
    assert (abp.mean(), abp.samples.min(), abp.samples.max()) == approx((59.400, 26.28, 118.56), abs=1e-3)


def test_cuff_monitors(samples):
    spacelabs = read(samples / "cuff-monitors/spacelabs.abp")
    assert spacelabs.channels[0].samples.tolist() == [107, 96, 100, 103, 101, 107, 104, 105, 100, 100]
    assert spacelabs.duration_s == 8 * 3600 + 12 * 60
    omron = read(samples / "cuff-monitors/omron_example.csv")
    assert means(omron, *TABLE_ROLES) == approx([104.59, 71.93, 68.45], abs=0.005)
    parts = dict(read_parts(samples / "cuff-monitors/ambulatory.csv"))
    assert (len(parts), sum(len(part.channels[0].samples) for part in parts.values())) == (5, 250)


def test_ponemah_has_a_part_for_each_animal(samples):
    parts = read_parts(samples / "ponemah-excel/PonemahDataRetrieval_SampleData.xlsx")
    pressures = {label: part.with_role(Role.MEAN)[0] for label, part in parts}
    assert {label: (round(p.mean(), 3), np.isnan(p.samples).sum()) for label, p in pressures.items()} == {
        "05_39132": (106.033, 2),
        "39388": (109.147, 1071),
        "39316": (105.760, 42),
        "39368": (106.274, 26),
        "39043": (107.425, 16),
        "10_39313": (111.000, 17),
    }


def test_a_long_table_of_44_subjects(reference_data):
    assert len(read(reference_data / "icu-thermodilution/readings.csv").parts) == 44


def test_the_gap_in_an_operation(reference_data):
    before, after = read(reference_data / "surgery/pressure.csv").channels[0].segments
    assert (before.rate_hz, after.rate_hz) == (125, 125)
    assert (before.end_s, after.start_s - before.end_s) == approx((1666.04, 1.63), abs=0.015)


def test_a_column_for_each_rat(reference_data):
    recording = read(reference_data / "rats/SS_HS.txt", rate_hz=100)
    assert (len(recording.channels), recording.duration_s) == (9, 120)
