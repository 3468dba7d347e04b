"""Modelflow from LV pressure in living pigs, against MRI and against what was done to them."""

import numpy as np
import pandas as pd
import pytest

from estimation.analysis import analyse_recording
from estimation.channel import Channel, Role
from estimation.formats.recording import Recording
from estimation.settings import Settings


@pytest.fixture
def analysed(reference_data):
    def analysed(name, anchor=None, with_aorta=False):
        _, aortic, lv = pd.read_csv(reference_data / "lv-and-aorta" / f"{name}.csv").to_numpy().T
        channels = (
            Channel.waveform("LV", "mmHg", lv, 1000, Role.LV),
            Channel.waveform("Ao", "mmHg", aortic, 1000, Role.ARTERIAL),
        )
        chosen = {"modelflow_lv": {"human_constants": True, "anchor": anchor}}
        settings = Settings("pig", methods=["modelflow_lv"], parameters=chosen)
        return analyse_recording(Recording("text", channels[: 1 + with_aorta]), settings)

    return analysed


def test_the_default_anchor_follows_mri_best_through_a_caval_occlusion(analysed, reference_data):
    volume = pd.read_csv(reference_data / "lv-and-aorta" / "occlusion_lv_volume.csv")
    errors = {}
    for anchor in (None, "opening"):
        beats = analysed("occlusion_pressure", anchor).beats.query("5.8 < onset_s < 24")
        mri_ml = [np.ptp(volume.lv_volume_ml[volume.t_s.between(t - 0.2, t + 0.6)]) for t in beats.onset_s]
        sv_ml = beats.modelflow_lv_model_sv_ml.to_numpy()
        ratio = sv_ml / mri_ml * sum(mri_ml[:3]) / sum(sv_ml[:3])
        errors[anchor] = np.sqrt(np.mean((ratio[3:] - 1) ** 2))
    assert errors[None] < min(errors["opening"], 0.15)  # the limit of Parlikar et al. 2007


def test_flow_falls_with_each_bleed(analysed):
    states = ("control", "hemorrhage1", "hemorrhage2", "hemorrhage3")
    flows = [analysed(f"pig1150_{state}").beats.modelflow_lv_raw.median() for state in states]
    assert (np.diff(flows) < 0).all()


@pytest.mark.parametrize("anchor", ["end_systole", "opening"])
def test_like_beats_are_steady_or_empty_with_a_reason(analysed, anchor):
    result = analysed("occlusion_pressure", anchor)
    sv_ml = result.beats.query("usable and onset_s > 4").modelflow_lv_model_sv_ml
    assert sv_ml.notna().mean() > 0.75
    assert np.log(sv_ml.dropna()).diff().abs().max() < np.log(1.5)
    empty = result.beats.query("usable").modelflow_lv_raw.isna().sum()
    assert any(f"left {empty} of" in text for text in result.warnings)


@pytest.mark.parametrize(("name", "is_above"), [("pig2714_resting", True), ("pig1150_control", False)])
def test_a_knee_above_the_opening_pressure_is_told(analysed, name, is_above):
    warnings = analysed(name, "opening", with_aorta=True).warnings
    assert any("knee of the LV upstroke lies above" in text for text in warnings) == is_above


@pytest.mark.parametrize(("anchor", "how_far"), [("end_systole", "2 to 7 times"), ("opening", "0.2 to 1.4")])
def test_lv_pressure_alone_says_how_far_off_it_may_be(analysed, anchor, how_far):
    assert any(how_far in text for text in analysed("pig2714_resting", anchor).warnings)


def test_mean_aortic_pressure_is_near_the_measured_one(analysed):
    beats = analysed("pig1150_control", with_aorta=True).beats
    assert beats.modelflow_lv_map_mmhg.median() == pytest.approx(beats.map_mmhg.median(), rel=0.1)
