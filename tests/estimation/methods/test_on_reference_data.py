import numpy as np
import pandas as pd
import pytest

from estimation.analysis import analyse, analyse_recording
from estimation.channel import Channel, Role
from estimation.formats import read
from estimation.formats.recording import Recording
from estimation.methods import METHODS
from estimation.settings import Settings

ARTERIAL = [name for name in METHODS if name != "modelflow_lv"]
HUMAN_CONSTANTS = {name: {"human_constants": True} for name in ("modelflow", "modelflow_lv")}


def test_parlikar_follows_the_flow_steps_of_a_mock_circulation(reference_data):
    recording = read(reference_data / "bench-flow" / "normal_co_steps.csv")
    chosen = tuple(channel for channel in recording.channels if not channel.name.startswith("central"))
    beats = analyse_recording(Recording("text", chosen), Settings()).beats.query("usable")
    steps = beats.groupby("segment")[["parlikar_raw", "reference_co_l_min"]].mean()
    published = pd.read_csv(reference_data / "bench-flow" / "steps.csv").query(
        "file == 'normal_co_steps.csv'"
    )
    assert steps.reference_co_l_min.tolist() == pytest.approx(published.co_l_min.tolist(), rel=0.01)
    estimate = steps.parlikar_raw * steps.reference_co_l_min.mean() / steps.parlikar_raw.mean()
    assert np.sqrt(np.mean((estimate / steps.reference_co_l_min - 1) ** 2)) < 0.03


def test_no_trend_jumps_while_pressure_is_steady(reference_data):
    recording = read(reference_data / "surgery" / "pressure.csv")
    beats = analyse_recording(recording, Settings(age_years=60, sex="male")).beats.query("usable")
    changes = beats.select_dtypes(float).groupby(beats.onset_s // 30).mean().pct_change().abs()
    steady = changes[changes[["sap_mmhg", "dap_mmhg", "hr_bpm"]].max(axis=1) < 0.025]
    assert len(steady) > 25
    assert steady[[f"{name}_raw" for name in ARTERIAL]].max().max() < 0.1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_arterial_method_runs_on_rats(reference_data):
    for _, pressure in pd.read_csv(reference_data / "rats" / "SSBN13_LS.txt", sep="\t", header=None).items():
        beats = analyse(pressure, 100, species="rat", parameters=HUMAN_CONSTANTS).query("usable")
        assert beats[[f"{name}_raw" for name in ARTERIAL]].notna().mean().min() > 0.95


def test_both_modelflows_run_on_pigs_and_a_mismatch_of_transducers_is_told(reference_data):
    warnings = {}
    for path in (reference_data / "lv-and-aorta").glob("pig*.csv"):
        _, aortic, lv = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
        channels = (
            Channel.waveform("Ao", "", aortic, 1000, Role.ARTERIAL),
            Channel.waveform("LV", "", lv, 1000, Role.LV),
        )
        result = analyse_recording(Recording("text", channels), Settings("pig", parameters=HUMAN_CONSTANTS))
        inner = result.beats.iloc[1:-1].query("usable")  # the file's ends cut an LV beat short
        assert inner[["modelflow_raw", "modelflow_lv_raw"]].notna().mean().min() > 0.8
        warnings[path.stem] = " ".join(result.warnings)
    assert "far too high" in warnings["pig2713_resting"]  # its LV peak is 40 mmHg above the aortic peak
    assert "negative" in warnings["pig1150_hemorrhage3"]
