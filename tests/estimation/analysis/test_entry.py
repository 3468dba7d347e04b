import numpy as np
import pandas as pd
import pytest
from pytest import approx

from estimation.analysis import analyse, analyse_table
from estimation.errors import InputError
from estimation.formats import read
from estimation.methods import METHODS
from tests.estimation.methods.circuits import MAN_OF_40, restless, windkessel

PRESSURE = windkessel(*restless(70), z=0.06).sampled(125)
READINGS = pd.DataFrame(
    {"sap_mmhg": [120, 0, 150], "dap_mmhg": [75, 0, 90], "hr_bpm": [60, 0, 80]}, index=[7, 8, 9]
)


def test_a_method_that_cannot_run_says_why_and_the_others_run():
    beats = analyse(PRESSURE, 125)
    skipped = {"modelflow": "needs age and sex", "modelflow_lv": "needs left ventricular pressure"}
    assert beats.attrs["skipped"] == skipped
    assert {name for name in METHODS if f"{name}_raw" not in beats} == set(skipped)


def test_named_methods_of_which_none_can_run_are_refused():
    with pytest.raises(InputError, match="No method can run: modelflow needs age and sex"):
        analyse(PRESSURE, 125, methods=["modelflow"])


def test_a_correction_is_applied():
    onset_s = analyse(PRESSURE, 125)["onset_s"]
    beats = analyse(PRESSURE, 125, corrections=[{"kind": "delete_onset", "time_s": onset_s[9]}])
    assert list(beats["onset_s"]) == approx(list(onset_s.drop(9)))


def test_a_named_method_that_cannot_run_is_warned_of():
    with pytest.warns(UserWarning, match="modelflow was left out: it needs age and sex"):
        assert "herd_raw" in analyse(PRESSURE, 125, methods=["herd", "modelflow"])


@pytest.mark.parametrize("name", [name for name in METHODS if name != "modelflow_lv"])
def test_a_methods_columns_are_its_rows_and_do_not_depend_on_the_others(name):
    together, alone = analyse(PRESSURE, 125, **MAN_OF_40), analyse(PRESSURE, 125, **MAN_OF_40, methods=[name])
    pd.testing.assert_frame_equal(alone, together[alone.columns], check_exact=True)
    declared = {f"{name}_{column.name}" for column in METHODS[name].columns} | {f"{name}_raw"}
    assert {column for column in alone if column.startswith(name)} == declared


def test_missing_samples_part_the_beats_and_spoil_none():
    pressure = PRESSURE.copy()
    pressure[4500:4750] = np.nan
    beats = analyse(np.ma.masked_invalid(pressure), 125, **MAN_OF_40)
    assert not ((beats.onset_s < 38) & (beats.onset_s + beats.period_s > 36)).any()
    assert beats.query("usable")[["parlikar_raw", "windkessel3_raw", "modelflow_raw"]].notna().all(axis=None)


@pytest.mark.parametrize("pressure", [np.full(5000, 80.0), np.full(5000, np.nan), [], [80.0, 90.0]])
def test_no_pulse_is_refused_plainly(pressure):
    with pytest.raises(InputError, match="No usable beats"):
        analyse(pressure, 125)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate_hz": 0}, "sampling rate"),
        ({"pressure_mmhg": ["high"]}, "only numbers"),
        ({"pressure_mmhg": np.ones((50, 2))}, "one row of numbers"),
        ({"species": "cat"}, "not a known species"),
        ({"sex": "m"}, "male or female"),
        ({"age_years": -1}, "age_years"),
        ({"site": "toe"}, "no site"),
        ({"methods": ["herds"]}, "no method “herds”"),
        ({"methods": []}, "No method was chosen"),
        ({"parameters": {"parlikr": {}}}, "no method “parlikr”"),
        ({"venous_mmhg": [5, 6]}, "as many samples"),
        ({"rao_mmhg_s_l": 6}, "left ventricular"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        analyse(**{"pressure_mmhg": PRESSURE, "rate_hz": 125, **options})


def test_a_rate_that_does_not_fit_the_species_is_warned_of():
    with pytest.warns(UserWarning, match="(?i)species"):
        analyse(PRESSURE, 625, methods=["herd"])


def test_a_table_is_answered_row_for_row_by_every_method_that_its_columns_allow():
    with pytest.warns(UserWarning, match="a third of pulse pressure"):
        beats = analyse_table(READINGS.astype("Float64").replace(0, pd.NA))
    assert beats.index.tolist() == [7, 8, 9]
    assert beats.hill_raw.tolist() == approx([5.4, np.nan, 9.6], nan_ok=True)
    assert beats.map_mmhg[7] == approx(90)
    # Rows without times may be different people's, so each has its own time constant.
    assert beats.parlikar_raw.tolist() == approx([1800, np.nan, 3200], nan_ok=True)
    assert beats.attrs["skipped"]["systolic_area"] == "needs an arterial waveform"


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (READINGS.drop(columns="hr_bpm"), "lacks hr_bpm"),
        (READINGS.iloc[:0], "No usable beats"),
        (READINGS * 0, "No usable beats"),
        (READINGS.assign(onset_s=pd.to_timedelta([0, 1, 2], unit="s")), "in seconds"),
    ],
)
def test_a_table_that_will_not_do_is_refused_plainly(frame, message):
    with pytest.raises(InputError, match=message):
        analyse_table(frame)


def test_a_channel_from_a_file_brings_its_unit_and_its_gaps(tmp_path):
    time_s = np.arange(len(PRESSURE)) / 125
    runs = {"time_s": [*time_s, *(time_s + 600)], "Radial pressure (kPa)": np.tile(PRESSURE, 2) * 0.133322}
    pd.DataFrame(runs).to_csv(tmp_path / "runs.csv", index=False)
    (channel,) = read(tmp_path / "runs.csv").channels
    beats, alone = analyse(channel, venous_mmhg=5), analyse(PRESSURE, 125)
    second = beats[beats.onset_s >= 600]
    assert second.onset_s.to_numpy() - 600 == approx(alone.onset_s.to_numpy(), abs=0.002)
    assert second.map_mmhg.to_numpy() == approx(alone.map_mmhg.to_numpy(), abs=0.05)
    assert beats.cvp_mmhg.to_numpy() == approx(5)
    with pytest.raises(InputError, match="rate of its own"):
        analyse(channel, 250)
