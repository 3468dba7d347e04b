import pandas as pd
import pytest

from coweb.cli import main
from tests.pinned.pinning import check_pins

ADULT = "--age 45 --sex male"
COMMANDS = {
    "surgery": f"surgery/pressure.csv {ADULT} --reference surgery/monitor.csv --points spread:5",
    "bench": "bench-flow/normal_co_steps.csv --channel 3 --calibration mean --points spread:10",
    "rat": "rats/SS_HS.txt --species rat --rate 100 --channel 1",
    "pig": "lv-and-aorta/pig2713_resting.csv --species pig",
    "ventricle": f"lv-and-aorta/pig2713_resting.csv --site lv {ADULT}",
    "finger": f"formats/labchart-mat/Subject_1.mat {ADULT}",
    "beat_table": "formats/beatscope/beats.Txt --calibration mean --points first:10",
}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_beats_of_a_real_recording_stay_as_pinned(name, reference_data, tmp_path, monkeypatch):
    monkeypatch.chdir(reference_data)
    assert main(["estimate", *COMMANDS[name].split(), "--out", str(tmp_path / "beats.csv")]) == 0
    check_pins(name, {"beats": pd.read_csv(tmp_path / "beats.csv")})
