import numpy as np
import pytest
from pytest import approx

from estimation.beats import Flag, find_beats
from estimation.channel import Role
from estimation.formats import read
from estimation.settings import Settings
from estimation.validation.beats import (
    count_rat_beats,
    f1_pct,
    mismatches,
    score_ejection_times,
    score_onsets,
)
from tests.estimation.beats.waves import touching


def beats_in(path, role=Role.ARTERIAL, species="human"):
    channels = [channel for channel in read(path).channels if channel.role is role]
    assert channels
    return [find_beats(channel, Settings(species=species)) for channel in channels]


def test_the_scorer_finds_the_delay_and_counts_each_error():
    qrs_s = np.arange(20.0)
    missed_s, extra_s = mismatches(np.sort([*np.delete(qrs_s, 7) + 0.3, 12.8]), qrs_s)
    assert (missed_s.tolist(), extra_s.tolist()) == ([7], [12.8])


def test_onsets_match_the_ecg_better_than_neurokit2_peaks(reference_data):
    assert f1_pct(score_onsets(reference_data / "icu-beats")) > 99.71


def test_rat_beats_match_a_plain_peak_count(reference_data):
    counts = count_rat_beats(reference_data / "rats")
    assert len(counts) == 15
    assert counts.difference_pct.abs().max() < 1
    assert (counts.usable / counts.beats).min() > 0.95


def test_systole_follows_the_true_ejection_time(reference_data):
    times = score_ejection_times(reference_data / "virtual-adults", every=41)
    assert (times.systole_s - times.true_s).abs().max() < 0.04


# Spans of flushing, zeroing or no pulse, model-labelled from plots of the records.
@pytest.mark.parametrize(
    ("record", "spans_s", "flags"),
    [
        ("icu-artefacts/3975656_0013", [(0, 23.5), (134, 145)], Flag.FLUSH | Flag.ZEROING),
        ("icu-artefacts/v131l", [(61, 96)], Flag.ZEROING | Flag.FLAT),
        ("icu-artefacts/v221l", [(236, 238), (282, 286)], Flag.FLAT),
        ("formats/wfdb/3975656_0015", [(0, 10.3)], Flag.FLUSH | Flag.ZEROING),
    ],
)
def test_artefacts_are_flagged_and_the_rest_is_kept(reference_data, record, spans_s, flags):
    (beats,) = beats_in(reference_data / f"{record}.hea")
    spoiled = np.any([touching(beats, *span_s) for span_s in spans_s], axis=0)
    assert not beats.usable[spoiled].any()
    assert np.bitwise_or.reduce(beats.flags[spoiled]) & flags == flags
    assert beats.usable[~spoiled].mean() > 0.8


@pytest.mark.parametrize(
    "record",
    [
        *(f"icu-artefacts/{name}" for name in ("v115l", "v141l", "v148s", "v230s")),
        "formats/wfdb/s25047/s25047-2704-05-04-10-44",
    ],
)
def test_a_dead_line_has_no_usable_beat(reference_data, record):
    (beats,) = beats_in(reference_data / f"{record}.hea")
    assert not beats.usable.any()


@pytest.mark.parametrize("record", ["03700181", "041s/041s"])
def test_real_low_pressures_stay_usable(reference_data, record):
    (beats,) = beats_in(reference_data / "formats" / "wfdb" / f"{record}.hea")
    assert beats.usable.mean() > 0.97


@pytest.mark.parametrize(("name", "hr_bpm"), [("normal_co", 75), ("normal_svv", 75), ("shock_co", 90)])
def test_the_second_hump_of_the_bench_is_never_a_beat(reference_data, name, hr_bpm):
    for beats in beats_in(reference_data / "bench-flow" / f"{name}_steps.csv"):
        assert beats.hr_bpm == approx(hr_bpm, rel=0.07)
        assert beats.usable.all()


def test_end_of_systole_does_not_flip_in_surgery(reference_data):
    (beats,) = beats_in(reference_data / "surgery" / "pressure.csv")
    systole_s = (beats.end_systole_s - beats.onset_s)[beats.usable]
    by_ten_beats_s = systole_s[: len(systole_s) // 10 * 10].reshape(-1, 10).mean(axis=1)
    assert np.abs(np.diff(by_ten_beats_s)).max() < 0.03


def test_ventricle_and_aorta_of_a_pig_beat_together(reference_data):
    paths = sorted((reference_data / "lv-and-aorta").glob("pig*.csv"))
    assert paths
    for path in paths:
        (aorta,), (ventricle,) = (beats_in(path, role, "pig") for role in (Role.ARTERIAL, Role.LV))
        assert np.median(ventricle.hr_bpm) == approx(np.median(aorta.hr_bpm), rel=0.03)
        assert min(aorta.usable.mean(), ventricle.usable.mean()) > 0.8  # one early beat costs three of 18
