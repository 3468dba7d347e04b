"""What is said of each method: why it was skipped, where it fails and what it suits."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from estimation.analysis import analyse
from estimation.methods import METHODS, RecordingFacts, SkipReason, skip_reason, suited_methods, warnings_for
from tests.estimation.methods.circuits import CW, MAN_OF_40, Z0, modelflow_circuit, restless, windkessel

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PRESSURE = modelflow_circuit(beats=25).sampled(125)
PUBLISHED = [method for method in METHODS.values() if method.name != "fused"]


@pytest.mark.parametrize(
    ("method", "subject", "reason", "remedy"),
    [
        ("modelflow", {}, SkipReason.AGE_AND_SEX, "subject"),
        ("modelflow", {"species": "pig"}, SkipReason.HUMAN_CONSTANTS, "parameters"),
        ("modelflow_lv", {}, SkipReason.LV_PRESSURE, "channels"),
        ("mukkamala", {}, SkipReason.LONGER_STRETCH, None),
    ],
)
def test_the_reason_for_skipping_survives_storage_and_rewording(method, subject, reason, remedy):
    findings = json.loads(json.dumps(analyse(PRESSURE, 125, **subject).attrs["findings"]))
    assert skip_reason(method, {method: "braucht etwas"}, findings) is reason
    assert reason.remedy == remedy


@pytest.mark.parametrize(
    ("sentence", "reason"),
    [
        ("needs age and sex", "age_and_sex"),
        ("needs human constants to be chosen for an animal (parameter human_constants)", "human_constants"),
        ("needs an arterial waveform", "arterial_waveform"),
        ("needs 7.5 s of usable beats with no gap in the recording", "longer_stretch"),
        ("needs an average", "other"),
    ],
)
def test_analyses_stored_by_the_first_release_have_reasons_too(sentence, reason):
    assert skip_reason("modelflow", {"modelflow": sentence}, {}) == reason
    assert skip_reason("herd", {"modelflow": sentence}, {}) is None


@pytest.mark.parametrize(("site", "count"), [("radial", 1), ("aortic", 1), ("femoral", 0), (None, 0)])
def test_windkessel3_warns_away_from_the_femoral_artery(site, count):
    warnings = analyse(PRESSURE, 125, site=site).attrs["warnings"]
    assert sum("femoral" in text for text in warnings) == count


def test_a_methods_warning_is_left_out_where_it_is_not_shown():
    attrs = analyse(PRESSURE, 125, site="radial").attrs
    warnings = ["Of the recording.", *attrs["warnings"]]
    assert warnings_for("herd", warnings, attrs["findings"]) == ["Of the recording."]
    assert warnings_for(["herd", "windkessel3"], warnings, attrs["findings"]) == warnings
    assert warnings_for("herd", warnings, {}) == warnings


@pytest.mark.parametrize(
    ("spread", "pressure", "is_warned"),
    [(0.18, "mean", True), (0.18, "sample", False), (0.03, "mean", False)],
)
def test_modelflow_warns_of_an_irregular_rhythm(spread, pressure, is_warned):
    wave = windkessel(*restless(80, spread=spread), z=Z0, c=CW).sampled(125)
    chosen = {"modelflow": {"pressure": pressure}}
    beats = analyse(wave, 125, methods=["modelflow"], parameters=chosen, **MAN_OF_40)
    assert any("irregular" in text for text in beats.attrs["warnings"]) == is_warned


def test_a_script_finds_the_error_of_an_own_scale_without_a_warning():
    attrs = analyse(PRESSURE, 125, methods=["modelflow", "herd"], **MAN_OF_40).attrs
    assert attrs["findings"]["uncalibrated"] == {"modelflow": METHODS["modelflow"].uncalibrated_error}
    assert attrs["warnings"] == []
    assert "uncalibrated" not in analyse(PRESSURE, 125, species="pig").attrs["findings"]


def test_the_stated_errors_of_own_scales_are_those_against_doppler(reference_data):
    adults = pd.read_csv(reference_data / "living" / "rest.csv")
    waves = np.load(reference_data / "living" / "rest.npz")["p_carotid"]
    names, ratios = ["modelflow", "hill"], []
    for adult, wave in zip(adults.itertuples(), waves, strict=True):
        pressure = np.tile(wave[np.isfinite(wave)], 60)
        beats = analyse(pressure, adult.rate_hz, age_years=adult.age_years, sex=adult.sex, methods=names)
        ratios.append([beats[f"{name}_raw"].median() / adult.co_l_min for name in names])
    for name, found, stated in zip(
        names, np.transpose(ratios), [(0.2, 0.39, 0.8), (0.6, 1.1, 2.1)], strict=True
    ):
        assert np.percentile(found, [5, 50, 95]) == approx(stated, abs=0.05)
        assert all(str(figure) in METHODS[name].uncalibrated_error for figure in stated)


@pytest.mark.parametrize("method", PUBLISHED, ids=lambda method: method.name)
def test_each_method_says_when_it_fails(method):
    assert method.fails.startswith("Fails ")
    assert bool(method.uncalibrated_error) == method.has_own_scale


@pytest.mark.parametrize(
    ("facts", "suited"),
    [
        (RecordingFacts("pig", "femoral", "waveform"), {"parlikar", "herd", "windkessel3"}),
        (RecordingFacts("human", "radial", "waveform"), {"parlikar", "liljestrand", "modelflow"}),
        (RecordingFacts("human", None, "table"), {"liljestrand", "hill"}),
        (RecordingFacts("human", None, "lv"), {"modelflow_lv"}),
        (RecordingFacts("dog", "aortic", "waveform", has_lv=True), {"parlikar", "herd", "modelflow_lv"}),
    ],
)
def test_a_few_methods_suit_each_recording(facts, suited):
    assert set(suited_methods(facts)) - {"fused"} == suited
