import numpy as np
import pandas as pd
import pytest
from pytest import approx

from estimation.analysis import analyse, analyse_table

READING = pd.DataFrame({"sap_mmhg": [120], "dap_mmhg": [80], "map_mmhg": [95], "hr_bpm": [75]})


@pytest.mark.parametrize(
    ("method", "by_hand"),
    [
        ("herd", 1125),
        ("mean_pressure", 95),
        ("modified_mean_pressure", 7125),
        ("static_windkessel", 3000),
        ("liljestrand", 15),
        ("hill", 6),
        ("rc_decay", 2888.94),
    ],
)
def test_formula_on_one_reading(method, by_hand):
    assert analyse_table(READING)[f"{method}_raw"][0] == approx(by_hand, rel=1e-5)


def test_waveform_formulas_on_a_triangular_pulse():
    """It rises from 80 to 120 mmHg in 0.1 s, falls to 90 at 0.3 s, and is back at 80 after 1 s."""
    pressure = np.interp(np.arange(20 * 250) / 250 % 1, [0, 0.1, 0.3, 1], [80, 120, 90, 80])
    beat = analyse(pressure, 250).median(numeric_only=True)
    area_mmhg_s, mean_mmhg = 2 + 5, 80 + 2 + 5 + 3.5
    assert beat.systolic_area_raw == approx(60 * area_mmhg_s, rel=0.03)
    assert beat.kouchoukos_raw == approx(60 * area_mmhg_s * (1 + 0.3 / 0.7), rel=0.04)
    assert beat.wesseling_cz_raw == approx(60 * area_mmhg_s * (163 + 60 - 0.48 * mean_mmhg), rel=0.03)
    assert beat.pulse_power_raw == approx(60 * pressure.std(), rel=0.01)
