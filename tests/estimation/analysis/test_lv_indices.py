from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from estimation import analyse, read
from estimation.analysis import analyse_recording
from estimation.beats import LV_COLUMNS, rows_are_lv_beats
from estimation.calibration.columns import mean_arterial_mmhg
from estimation.channel import Channel, Role
from estimation.formats import Recording
from estimation.settings import Settings
from tests.estimation.beats.waves import steady, windkessel


def ventricle(rate_hz, tau_s, asymptote_mmhg=0.0, scale=1.0, peaks_mmhg=120.0):
    """Beats of 0.8 s × `scale`: a rise from 8 mmHg, a rounded fall to 70, an exponential one, and filling."""
    beat, time_s = np.divmod(np.arange(0, 24, 1 / (rate_hz * scale)) + 0.5, 0.8)
    peak_mmhg = np.broadcast_to(peaks_mmhg, 31)[beat.astype(int)]
    rise = 8 + (peak_mmhg - 8) * np.sin(np.pi / 2 * np.minimum(time_s / 0.12, 1)) ** 2
    # The shoulder is a parabola that meets the exponential at its slope.
    shoulder_s = 2 * (peak_mmhg - 70) * tau_s / (70 - asymptote_mmhg)
    shoulder = (peak_mmhg - 70) * np.clip(1 + (time_s - 0.33) / shoulder_s, 0, 1) ** 2
    decay = asymptote_mmhg + (70 - asymptote_mmhg) * np.exp(-(time_s - 0.33) / tau_s)
    sag = 8 * np.sin(np.pi * np.clip((time_s - 0.12) / 0.21, 0, 1)) ** 2  # a level top would be clipping
    filling = np.interp(time_s, (0.45, 0.7), (3, 8))
    return np.where(time_s < 0.33, rise - sag - shoulder, np.maximum(decay, filling))


@pytest.mark.parametrize("noise_mmhg", [0, 0.3])
@pytest.mark.parametrize(
    ("species", "scale", "rate_hz", "tau_s"),
    [("human", 1, 125, 0.045), ("human", 1, 1000, 0.07), ("pig", 1, 250, 0.03), ("mouse", 0.125, 1000, 0.05)],
)
def test_a_known_relaxation_constant_is_found(species, scale, rate_hz, tau_s, noise_mmhg):
    pressure = ventricle(rate_hz, tau_s, scale=scale)
    pressure += np.random.default_rng(0).normal(0, noise_mmhg, len(pressure))
    beats = analyse(pressure, rate_hz, site="lv", species=species)
    assert beats.lv_tau_ms.to_numpy() == approx(1000 * tau_s * scale, rel=0.05)
    assert beats.lv_tau_free_ms.median() == approx(1000 * tau_s * scale, rel=0.05)
    assert beats.lv_peak_mmhg.to_numpy() == approx(120, abs=1.5)


@pytest.mark.parametrize("asymptote_mmhg", [-15, 6])
def test_only_the_free_asymptote_is_right_when_the_fall_is_not_to_zero(asymptote_mmhg):
    beats = analyse(ventricle(500, 0.045, asymptote_mmhg), 500, site="lv")
    assert beats.lv_tau_free_ms.to_numpy() == approx(45, rel=0.02)
    assert (np.sign(asymptote_mmhg) * (beats.lv_tau_ms - 45) > 5).all()


@pytest.mark.parametrize("species", ["human", "dog"])
def test_lv_pressure_needs_no_age_sex_or_flow_model(species):
    beats = analyse(ventricle(500, 0.045), 500, site="lv", species=species)
    assert beats[list(LV_COLUMNS)].notna().all(axis=None)
    assert beats.attrs["skipped"]["modelflow_lv"].startswith("needs")
    assert rows_are_lv_beats(beats)


def beside_an_aorta(lv_mmhg, **settings):
    lv = Channel.waveform("LV", "mmHg", lv_mmhg, 500, Role.LV)
    aorta = replace(lv, samples=windkessel(steady(count=30), 500)[: len(lv_mmhg)], role=Role.ARTERIAL)
    return analyse_recording(Recording("test", (lv, aorta)), Settings(**settings))


def test_beside_an_aorta_each_row_has_the_indices_of_the_beat_that_ejected_it():
    peaks_mmhg = 110.0 + np.arange(31)
    lv_mmhg = ventricle(500, 0.045, peaks_mmhg=peaks_mmhg)
    lv_mmhg[5000:6000] = np.nan
    beats = beside_an_aorta(lv_mmhg).beats
    is_lost = beats.onset_s.between(9.0, 12.3)
    assert beats.lv_peak_mmhg[~is_lost].to_numpy() == approx(
        peaks_mmhg[1 : len(beats) + 1][~is_lost], abs=0.1
    )
    assert beats.loc[is_lost, list(LV_COLUMNS)].isna().all(axis=None)
    assert not rows_are_lv_beats(beats)
    assert mean_arterial_mmhg(beats) == approx(beats.map_mmhg.to_numpy())


def test_a_dead_lv_channel_beside_an_aorta_is_warned_of():
    result = beside_an_aorta(np.zeros(12_000))
    assert result.beats.lv_tau_ms.isna().all() and result.beats.usable.all()
    assert any("left ventricular" in warning for warning in result.warnings)


def test_the_columns_that_the_first_release_stored_are_told_apart():
    assert rows_are_lv_beats(["onset_s", "map_mmhg", "dpdt_max_mmhg_s", "edp_mmhg", "modelflow_lv_onset_s"])
    assert not rows_are_lv_beats(["onset_s", "map_mmhg", "modelflow_lv_onset_s"])


def test_every_living_record_gives_the_indices_with_only_its_species(reference_data):
    paths = [path for path in (reference_data / "lv-and-aorta").glob("*.csv") if "volume" not in path.name]
    assert len(paths) == 13
    for path in paths:
        both = read(path)
        (lv,) = both.with_role(Role.LV)
        for recording in (both, replace(both, channels=(lv,))):
            beats = analyse_recording(recording, Settings("pig")).beats
            assert beats[list(LV_COLUMNS)].notna().any().all()
            assert beats.lv_tau_ms[1:-1].notna().mean() > 0.9  # an LV beat at either end may be cut
            assert 10 < beats.lv_tau_ms.median() < 70
            assert beats.lv_peak_mmhg.max() == approx(lv.samples.max(), rel=0.06)
