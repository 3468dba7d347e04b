import numpy as np
import pytest
from pytest import approx

from estimation.analysis import analyse_recording
from estimation.channel import Channel, Role
from estimation.formats.recording import Recording
from estimation.methods.traces import model_traces
from estimation.settings import Settings
from tests.estimation.methods.circuits import FINE_HZ, MAN_OF_40, Z0, modelflow_circuit, ventricle_of

CIRCUIT = modelflow_circuit()
SETTINGS = Settings(
    **MAN_OF_40,
    parameters={"modelflow_lv": {"rao_mmhg_s_l": 6.5, "anchor": "opening"}},
    excluded_s=[(24.2, 24.4)],
)
AORTIC = Channel.waveform("Ao", "kPa", CIRCUIT.sampled(1000) / 7.50062, 1000, Role.ARTERIAL)
LV = Channel.waveform("LV", "mmHg", ventricle_of(CIRCUIT, 6.5)[::4], 1000, Role.LV)


@pytest.fixture(scope="module")
def beats():
    return analyse_recording(Recording("test", (AORTIC, LV)), SETTINGS).beats


def error_of(traces, name, truth):
    return np.abs(traces[name].to_numpy() - truth[np.rint(traces.time_s * FINE_HZ).astype(int)]).mean()


def test_arterial_traces_are_the_circuits_own(beats):
    traces = model_traces(AORTIC, beats, SETTINGS, 12, 20)
    assert (traces.time_s.min(), traces.time_s.max()) == approx((12, 20), abs=0.005)
    assert error_of(traces, "modelflow_flow_ml_s", CIRCUIT.flow_ml_s) < 2
    assert error_of(traces, "excess_mmhg", Z0 * CIRCUIT.flow_ml_s) < 1
    assert error_of(traces, "reservoir_mmhg", CIRCUIT.pressure_mmhg - Z0 * CIRCUIT.flow_ml_s) < 1


def test_lv_traces_are_the_circuits_own(beats):
    traces = model_traces(LV, beats, SETTINGS, 12, 20)
    assert error_of(traces, "modelflow_lv_flow_ml_s", CIRCUIT.flow_ml_s) < 3
    assert error_of(traces, "modelflow_lv_aortic_mmhg", CIRCUIT.pressure_mmhg) < 1


def test_a_bad_beat_has_no_trace(beats):
    assert model_traces(AORTIC, beats, SETTINGS, 24.1, 24.7).drop(columns="time_s").isna().all(axis=None)


def test_a_span_outside_the_recording_is_empty(beats):
    assert model_traces(AORTIC, beats, SETTINGS, 500, 510).empty


@pytest.mark.parametrize(
    ("ran", "stated", "is_old"),
    [("end_systole", None, False), ("opening", None, True), ("end_systole", "end_systole", True)],
)
def test_lv_traces_keep_the_anchor_that_ran_though_the_default_has_changed(ran, stated, is_old):
    def settings(anchor):
        return Settings(**MAN_OF_40, parameters={"modelflow_lv": {"anchor": anchor} if anchor else {}})

    stored = analyse_recording(Recording("test", (LV,)), settings(ran)).beats
    if is_old:
        stored = stored.drop(columns=["modelflow_lv_closure_mmhg", "modelflow_lv_opening_mmhg"])
    aortic_mmhg = model_traces(LV, stored, settings(stated), 12, 20).modelflow_lv_aortic_mmhg
    # With the wrong anchor, one beat would not end where the next one starts.
    in_diastole = LV.samples[12_000:20_001:2] < 20
    assert aortic_mmhg.diff()[in_diastole].abs().max() < 1
