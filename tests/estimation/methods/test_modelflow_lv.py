import numpy as np
import pytest
from pytest import approx

from estimation.analysis import analyse, analyse_recording
from estimation.channel import Channel, Role
from estimation.formats.recording import Recording
from estimation.settings import Settings
from estimation.simulation import Pacing, Scenario, Subject, simulate
from tests.estimation.methods.circuits import FINE_HZ, MAN_OF_40, modelflow_circuit, ventricle_of

CIRCUIT = modelflow_circuit()
# This ventricle's upstroke bends exactly as its valve opens.
FROM_KNEE = {"parameters": {"modelflow_lv": {"anchor": "opening"}}, **MAN_OF_40}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def both_pressures(rao_mmhg_s_l, lv_offset_mmhg=0.0):
    lv = Channel.waveform(
        "LV", "mmHg", ventricle_of(CIRCUIT, rao_mmhg_s_l)[::8] + lv_offset_mmhg, 500, Role.LV
    )
    aortic = Channel.waveform("Ao", "mmHg", CIRCUIT.sampled(500), 500, Role.ARTERIAL)
    return analyse_recording(Recording("test", (lv, aortic)), Settings(**FROM_KNEE))


@pytest.mark.parametrize("rate_hz", [125, 1000])
@pytest.mark.parametrize("rao_mmhg_s_l", [6.5, 30])
def test_recovers_stroke_volume_and_aortic_pressure_from_its_own_circuit(rate_hz, rao_mmhg_s_l):
    lv = ventricle_of(CIRCUIT, rao_mmhg_s_l)[:: FINE_HZ // rate_hz]
    beats = analyse(lv, rate_hz, site="lv", rao_mmhg_s_l=rao_mmhg_s_l, **FROM_KNEE).iloc[10:]
    assert beats.modelflow_lv_raw.mean() == approx(5.25, rel=0.03)
    assert beats.modelflow_lv_map_mmhg.mean() == approx(100, rel=0.02)
    assert beats.attrs["skipped"]["herd"] == "needs arterial pressure"


def test_rao_and_timing_errors_from_a_simultaneous_channel():
    result = both_pressures(20)
    found = result.findings["modelflow_lv"]
    assert (found["rao_source"], found["rao_mmhg_s_l"]) == ("simultaneous channel", approx(20, abs=4))
    assert abs(found["end_diastole_error_ms"]["mean"]) < 15
    assert abs(found["end_systole_error_ms"]["mean"]) < 25
    assert result.beats.modelflow_lv_raw.median() == approx(5.25, rel=0.05)


@pytest.mark.parametrize(("rao_mmhg_s_l", "is_cautioned"), [(6.5, False), (30, True)])
def test_a_high_rao_is_used_with_a_caution(rao_mmhg_s_l, is_cautioned):
    result = both_pressures(rao_mmhg_s_l)
    assert result.findings["modelflow_lv"]["rao_source"] == "simultaneous channel"
    assert any("is high" in warning for warning in result.warnings) == is_cautioned


def test_rao_from_a_separate_recording_on_another_clock():
    lv, aortic = ventricle_of(CIRCUIT, 20)[::8], CIRCUIT.sampled(500)[4321:]
    with pytest.warns(UserWarning, match="separate recording is high"):
        found = analyse(lv, 500, site="lv", aortic_mmhg=aortic, **MAN_OF_40).attrs["findings"]["modelflow_lv"]
    assert (found["rao_source"], found["rao_mmhg_s_l"]) == ("separate recording", approx(20, abs=4))


@pytest.mark.parametrize(("offset_mmhg", "verdict"), [(-10, "negative"), (40, "far too high")])
def test_transducers_that_disagree_are_reported_and_the_papers_mean_is_used(offset_mmhg, verdict):
    result = both_pressures(6.5, offset_mmhg)
    assert any(verdict in text and "transducers disagree" in text for text in result.warnings)
    assert result.parameters["modelflow_lv"]["rao_mmhg_s_l"] == 6.49
    assert result.beats.modelflow_lv_raw.notna().mean() > 0.9


def test_without_rao_it_says_what_it_used():
    with pytest.warns(UserWarning, match="the paper's mean"):
        analyse(ventricle_of(CIRCUIT, 6.5)[::8], 500, site="lv", **MAN_OF_40)


def test_default_anchor_starts_diastole_from_lv_pressure_and_so_reads_higher():
    lv = ventricle_of(CIRCUIT, 6.5)[::8]
    chosen = {"modelflow_lv": {"rao_mmhg_s_l": 6.5}}
    beats = analyse(lv, 500, site="lv", parameters=chosen, **MAN_OF_40).iloc[10:]
    closing_mmhg = np.interp(beats.modelflow_lv_closure_s, np.arange(len(lv)) / 500, lv)
    diastole_s = beats.onset_s + beats.period_s - beats.modelflow_lv_closure_s
    decayed = closing_mmhg * np.exp(
        -diastole_s / (beats.modelflow_lv_rp_mmhg_s_ml * beats.modelflow_lv_cw_ml_mmhg)
    )
    assert beats.modelflow_lv_start_mmhg[1:].to_numpy() == approx(decayed[:-1].to_numpy(), rel=0.03)
    assert beats.modelflow_lv_raw.mean() > 5.25


def test_from_the_knee_it_agrees_with_aortic_modelflow_over_simulated_pacing_steps():
    settings = [
        (80, 0.15, 1),
        (80, 0.08, 0.7),
        (100, 0.12, 0.85),
        (120, 0.1, 1),
        (90, 0.16, 0.6),
        (70, 0.2, 0.8),
    ]
    steps = tuple(Pacing(20 * n, 20 * n + 20, *step) for n, step in enumerate(settings))
    simulated = simulate(Scenario(120, 500, Subject(age_years=65), seed=11, events=steps))
    beats = analyse_recording(simulated.recording, Settings(**FROM_KNEE | {"age_years": 65})).beats
    settled = beats[beats.onset_s % 20 > 8]
    means = settled.groupby(settled.onset_s // 20)[["modelflow_lv_raw", "modelflow_raw"]].mean()
    difference = means.modelflow_lv_raw - means.modelflow_raw
    assert 100 * difference.std() / means.to_numpy().mean() < 8.4  # Valsecchi et al. 2007


@pytest.mark.parametrize(
    ("anchor", "after_opening_s", "spike_mmhg"),
    [("end_systole", 0.35, 25), ("opening", 0, 25), ("opening", -0.04, 50)],
)
def test_a_spike_empties_its_beat_and_spares_later_ones(anchor, after_opening_s, spike_mmhg):
    lv = ventricle_of(CIRCUIT, 6.5)[::8]
    spoiled = lv.copy()
    first = round(500 * (CIRCUIT.onset_s[20] + after_opening_s))
    spoiled[first - 8 : first + 8] += spike_mmhg * np.bartlett(16)
    chosen = {"modelflow_lv": {"anchor": anchor, "rao_mmhg_s_l": 6.5}}
    clean, beats = (analyse(each, 500, site="lv", parameters=chosen, **MAN_OF_40) for each in (lv, spoiled))
    ratio = (beats.modelflow_lv_model_sv_ml / clean.modelflow_lv_model_sv_ml)[beats.usable]
    assert 1 <= ratio.isna().sum() <= 2
    assert ratio.dropna().to_numpy() == approx(1, abs=0.1)
    assert any("empty" in text for text in beats.attrs["warnings"])
