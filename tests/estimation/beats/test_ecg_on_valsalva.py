from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy.signal import butter, find_peaks, sosfiltfilt

from estimation.analysis import analyse_recording
from estimation.beats import find_beats
from estimation.channel import Role
from estimation.formats import read
from estimation.settings import Settings

SUBJECTS = {1: "formats/labchart-mat", 2: "formats/labchart-mat", 4: "valsalva", 6: "valsalva"}


@cache
def recording_of(folder, subject):
    return read(folder / SUBJECTS[subject] / f"Subject_{subject}.mat")


def channels_of(folder, subject):
    return [recording_of(folder, subject).with_role(role)[0] for role in (Role.ARTERIAL, Role.ECG)]


def r_waves_s(ecg):
    """By a plain peak search, which shares nothing with the detector under test."""
    band = sosfiltfilt(butter(2, (5, 30), "bandpass", fs=1000, output="sos"), ecg.samples)
    return find_peaks(band, height=0.45 * np.percentile(band, 99.5), distance=300)[0] / 1000


def score(onset_s, hr_bpm, usable, r_s, span_s=(0, np.inf)):
    """The share of the ECG's beats that are usable at its rate, and the count of usable beats 20% off it."""
    scored = usable & (onset_s >= max(span_s[0], r_s[0] + 0.1)) & (onset_s < min(span_s[1], r_s[-1]))
    r = np.searchsorted(r_s, onset_s[scored] - 0.1) - 1
    is_off = np.abs(hr_bpm[scored] * np.diff(r_s)[r] / 60 - 1) >= 0.2
    due = np.sum((r_s + 0.25 >= span_s[0]) & (r_s + 0.25 < span_s[1]))
    return len(set(r[~is_off])) / due, int(is_off.sum())


def scored(beats, r_s, lag_s=0.0):
    return score(beats.onset_s - lag_s, beats.hr_bpm, beats.usable, r_s)


def test_the_beats_of_a_hard_strain_are_the_ecgs(reference_data):
    result = analyse_recording(recording_of(reference_data, 2), Settings())
    columns = (result.beats[name].to_numpy() for name in ("onset_s", "hr_bpm", "usable"))
    share, off = score(*columns, r_waves_s(channels_of(reference_data, 2)[1]), (58, 75))
    assert share >= 0.85
    assert off == 0
    assert result.findings["ecg"]["outcome"] == "used"


@pytest.mark.parametrize("subject", [1, 4, 6])
def test_the_other_subjects_lose_no_beat_and_no_strain_is_taken_for_a_fault(reference_data, subject):
    pressure, ecg = channels_of(reference_data, subject)
    alone, guided = find_beats(pressure, Settings()), find_beats(pressure, Settings(), ecg=[ecg])
    assert guided.onset_s == approx(alone.onset_s, abs=0.02)
    assert guided.usable[alone.usable].all()
    assert "damping" not in guided.findings


@pytest.mark.parametrize("noise", [0.3, 1, 3, 30])
@pytest.mark.parametrize("subject", SUBJECTS)
def test_an_ecg_in_noise_is_no_worse_than_none(reference_data, subject, noise):
    pressure, ecg = channels_of(reference_data, subject)
    added = np.random.default_rng(subject).normal(0, noise * ecg.samples.std(), len(ecg.samples))
    guided = find_beats(pressure, Settings(), ecg=[replace(ecg, samples=ecg.samples + added)])
    (share, off), (share_alone, off_alone) = (
        scored(beats, r_waves_s(ecg)) for beats in (guided, find_beats(pressure, Settings()))
    )
    assert share >= share_alone
    assert off <= off_alone


@pytest.mark.parametrize("subject", SUBJECTS)
def test_pressure_delayed_by_more_than_a_second_does_as_well(reference_data, subject):
    pressure, ecg = channels_of(reference_data, subject)
    late = replace(pressure, segments=tuple(replace(s, start_s=s.start_s + 1.2) for s in pressure.segments))
    prompt, delayed = (find_beats(each, Settings(), ecg=[ecg]) for each in (pressure, late))
    assert delayed.findings["ecg"]["delay_s"] == approx(prompt.findings["ecg"]["delay_s"] + 1.2, abs=0.01)
    assert scored(delayed, r_waves_s(ecg), 1.2) == scored(prompt, r_waves_s(ecg))
