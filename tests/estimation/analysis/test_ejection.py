import numpy as np
import pandas as pd
import pytest
from pytest import approx

from estimation import analyse_table, read
from estimation.analysis import analyse_recording
from estimation.channel import Role
from estimation.settings import Settings


def ejection_s(beats):
    return (beats.end_systole_s - beats.onset_s).to_numpy()


def read_text(tmp_path, title, value):
    path = tmp_path / "beats.csv"
    path.write_text(
        f"SYS,DIA,HR,{title}\n"
        + "".join(f"{120 + i},80,60,{value + i % 3 * value / 100}\n" for i in range(9))
    )
    return read(path)


def test_an_implausible_ejection_time_is_missing_and_its_row_stays_usable():
    frame = {"sap_mmhg": 120, "dap_mmhg": 80, "hr_bpm": [60, 60, 60, 60, 60, 150]}
    beats = analyse_table(pd.DataFrame(frame | {"ejection_s": [0.3, 0, np.nan, 0.02, 0.9, 0.39]}))
    assert ejection_s(beats) == approx([0.3, *[np.nan] * 5], nan_ok=True)
    assert beats.usable.all()


@pytest.mark.parametrize(
    ("title", "value"),
    [("LVET (ms)", 300), ("LVET", 300), ("lvet_ms", 300), ("Ejection time (s)", 0.3), ("ejection_s", 0.3)],
)
def test_a_file_brings_its_ejection_time_in_either_unit(tmp_path, title, value):
    beats = analyse_recording(read_text(tmp_path, title, value), Settings()).beats
    assert ejection_s(beats)[0] == approx(0.3)


@pytest.mark.parametrize("title", ["Ejection fraction (%)", "PEP/LVET", "LVET index", "Pre-ejection period"])
def test_its_relatives_are_not_taken_for_it(tmp_path, title):
    assert not read_text(tmp_path, title, 0.3).with_role(Role.EJECTION)


@pytest.mark.parametrize(
    ("name", "first_s"), [("formats/beatscope/beats.Txt", 0.275), ("living/lbnp.csv", 0.334)]
)
def test_finapres_tables_give_it(reference_data, name, first_s):
    beats = analyse_recording(read(reference_data / name), Settings()).beats
    assert ejection_s(beats[beats.usable])[0] == approx(first_s)  # as the file has it
