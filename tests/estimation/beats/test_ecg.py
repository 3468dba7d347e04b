from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from estimation.beats import Flag, flag_names
from estimation.channel import Segment
from tests.estimation.beats.waves import (
    beats_of,
    electrocardiogram,
    from_periods,
    steady,
    touching,
    windkessel,
)

RATE_HZ, DELAY_S = 250, 0.2
PERIODS_S = 0.8 + np.random.default_rng(0).normal(0, 0.025, 90)
ONSETS_S = from_periods(PERIODS_S)
PRESSURE = windkessel(ONSETS_S, RATE_HZ)
TIME_S = np.arange(len(PRESSURE)) / RATE_HZ
ECG = electrocardiogram(ONSETS_S - DELAY_S, TIME_S[-1])
ECG_TIME_S = np.arange(len(ECG.samples)) / 500
NOISE = np.random.default_rng(2).normal(0, 1, len(ECG.samples))


def changed(samples):
    return replace(ECG, samples=samples)


def spikes(times_s):
    return 8.0 * np.isin(np.arange(len(ECG.samples)), np.rint(500 * np.asarray(times_s)))


def assert_same(beats, others):
    assert np.array_equal(beats.onset_s, others.onset_s)
    assert np.array_equal(beats.flags, others.flags)


@pytest.mark.parametrize(
    ("species", "scale", "ecg_hz"),
    [
        ("human", 1, 100),
        ("human", 1, 2000),
        ("rabbit", 0.33, 500),
        ("rat", 0.2, 1000),
        ("mouse", 0.125, 1000),
    ],
)
def test_complexes_and_delay_are_found_from_mouse_to_human(species, scale, ecg_hz):
    qrs_s = scale * (ONSETS_S - DELAY_S)
    ecg = electrocardiogram(qrs_s, scale * TIME_S[-1], ecg_hz, scale=scale)
    beats = beats_of(PRESSURE, RATE_HZ / scale, ecg=[ecg], species=species)
    assert beats.findings["ecg"]["guided_share"] > 0.95
    assert beats.findings["ecg"]["delay_s"] == approx(scale * DELAY_S, abs=0.015 * scale)
    assert beats.features["qrs_s"][1:-1] == approx(qrs_s[1:-2], abs=0.015 * scale)
    assert beats.usable.all()


@pytest.mark.parametrize("delay_s", [-0.2, 0.05, 1.2, 1.4, 2.5])
def test_a_delay_of_more_than_a_beat_is_measured(delay_s):
    beats = beats_of(PRESSURE, RATE_HZ, ecg=[electrocardiogram(ONSETS_S - delay_s, TIME_S[-1])])
    assert beats.findings["ecg"]["delay_s"] == approx(delay_s, abs=0.015)
    assert_same(beats, beats_of(PRESSURE, RATE_HZ))


ODD_ECGS = {
    "inverted, in counts": (lambda: 2048 - 400 * ECG.samples, "used"),
    "with mains": (lambda: ECG.samples + np.sin(2 * np.pi * 50 * ECG_TIME_S), "used"),
    "paced": (lambda: ECG.samples + spikes(ONSETS_S - DELAY_S - 0.04), "used"),
    "tall T waves": (lambda: electrocardiogram(ONSETS_S - DELAY_S, TIME_S[-1], t_wave=1.2).samples, "used"),
    "some complexes lost": (
        lambda: electrocardiogram(np.delete(ONSETS_S, np.s_[::9]) - 0.2, TIME_S[-1]).samples,
        "used",
    ),
    "stray spikes": (lambda: ECG.samples + spikes(np.arange(1, 70, 5.3)), "used"),
    "paced in both chambers": (lambda: ECG.samples + spikes(np.r_[ONSETS_S - 0.24, ONSETS_S - 0.42]), None),
    "paced without capture": (lambda: ECG.samples + spikes(np.arange(0, 70, 0.857)), None),
    "noisy": (lambda: ECG.samples + 0.4 * NOISE, None),
    "drowned": (lambda: ECG.samples + 5 * NOISE, "unclear"),
    "only mains": (lambda: np.sin(2 * np.pi * 50 * ECG_TIME_S), "unclear"),
    "flat": (lambda: 0 * NOISE, "unclear"),
    "missing": (lambda: np.nan * NOISE, "unclear"),
    "another subject's": (lambda: electrocardiogram(steady(97, 120), TIME_S[-1]).samples, "unmatched"),
}


@pytest.mark.parametrize("name", ODD_ECGS)
def test_no_ecg_spoils_beats_that_were_right(name):
    samples, outcome = ODD_ECGS[name]
    beats = beats_of(PRESSURE, RATE_HZ, ecg=[changed(samples())])
    assert_same(beats, beats_of(PRESSURE, RATE_HZ))
    assert outcome in (None, beats.findings["ecg"]["outcome"])


@pytest.mark.parametrize("fill", [np.nan, 0.0, 5 * NOISE], ids=["missing", "flat", "noise"])
def test_a_stretch_without_an_ecg_falls_back_to_pressure_and_is_named(fill):
    beats = beats_of(PRESSURE, RATE_HZ, ecg=[changed(np.where(abs(ECG_TIME_S - 35) < 10, fill, ECG.samples))])
    assert_same(beats, beats_of(PRESSURE, RATE_HZ))
    assert beats.findings["ecg"]["pressure_alone_s"] == [approx([25, 45], abs=5)]


def test_an_ecg_in_pieces_that_starts_late_is_placed_by_its_own_clock():
    ecg = replace(ECG, segments=(Segment(10, 5000, 10_000, 500), Segment(40, 20_000, 15_000, 500)))
    found = beats_of(PRESSURE, RATE_HZ, ecg=[ecg]).findings["ecg"]
    assert found["delay_s"] == approx(DELAY_S, abs=0.015)
    assert found["pressure_alone_s"] == [approx([0, 10], abs=2), approx([30, 40], abs=2)]


def test_the_cleanest_lead_is_taken():
    leads = [changed(ECG.samples + NOISE), replace(ECG, name="V5")]
    assert beats_of(PRESSURE, RATE_HZ, ecg=leads).findings["ecg"]["channel"] == "V5"


def with_large_dicrotic_waves():
    humps = np.exp(-0.5 * ((TIME_S[:, None] - ONSETS_S[30:42] - 0.45) / 0.04) ** 2).sum(axis=1)
    return PRESSURE + 40 * humps


def test_a_wave_without_a_complex_is_no_beat():
    alone_s = beats_of(with_large_dicrotic_waves(), RATE_HZ).onset_s
    false_beats = np.sum(np.abs(alone_s[:, None] - ONSETS_S).min(axis=1) > 0.2)
    assert false_beats > 5
    beats = beats_of(with_large_dicrotic_waves(), RATE_HZ, ecg=[ECG])
    assert beats.onset_s == approx(ONSETS_S[:-1], abs=0.02)
    assert beats.findings["ecg"]["onsets_removed"] == false_beats


def test_switched_off_it_changes_nothing():
    beats = beats_of(with_large_dicrotic_waves(), RATE_HZ, ecg=[ECG], use_ecg=False)
    assert_same(beats, beats_of(with_large_dicrotic_waves(), RATE_HZ))
    assert beats.findings["ecg"]["outcome"] == "off"


def test_an_early_complex_confirms_an_extrasystole_whose_pulse_is_hardly_early():
    qrs_s = steady(count=60)
    onsets_s = qrs_s + DELAY_S
    qrs_s[30], onsets_s[30] = qrs_s[30] - 0.19, onsets_s[30] - 0.12
    pressure = windkessel(onsets_s, RATE_HZ)
    assert beats_of(pressure, RATE_HZ).usable.all()
    flags = flag_names(beats_of(pressure, RATE_HZ, ecg=[electrocardiogram(qrs_s, 50)]).flags)
    assert list(flags[28:33]) == ["", "cut_short", "extrasystole", "after_extrasystole", ""]


def test_atrial_fibrillation_stays_usable():
    onsets_s = from_periods(np.random.default_rng(3).uniform(0.5, 1.1, 120))
    ecg = electrocardiogram(onsets_s - 1.2, onsets_s[-1])
    beats = beats_of(windkessel(onsets_s, RATE_HZ), RATE_HZ, ecg=[ecg])
    assert beats.findings["ecg"]["delay_s"] == approx(1.2, abs=0.015)
    assert beats.usable.mean() > 0.97


@pytest.mark.parametrize(
    ("flag", "faulty"),
    [
        (Flag.CLIPPED, np.minimum(PRESSURE, 102)),
        (Flag.NOISE, PRESSURE + 14 * np.sin(2 * np.pi * 11 * TIME_S)),
        (Flag.NOISE, 90 + 20 * np.sin(2 * np.pi * 4.1 * TIME_S) * np.sin(2 * np.pi * 0.9 * TIME_S)),
        (Flag.FLAT, 50),
    ],
)
def test_a_clean_ecg_does_not_vouch_for_a_faulty_pressure(flag, faulty):
    beats = beats_of(np.where(abs(TIME_S - 35) < 4, faulty, PRESSURE), RATE_HZ, ecg=[ECG])
    assert not beats.usable[touching(beats, 32, 38)].any()
    assert (beats.flags[touching(beats, 32, 38)] & flag).any()
