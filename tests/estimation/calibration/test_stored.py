"""Calibrations as release 1.0.0 stored them, with the numbers that it gave from them."""

import json
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from estimation.calibration import Calibration
from estimation.methods.fused import fused_raw

RELEASED = json.loads(Path(__file__).with_name("stored_by_1_0_0.json").read_text())


@pytest.mark.parametrize("case", RELEASED.values(), ids=RELEASED)
def test_a_stored_calibration_keeps_its_numbers_and_its_band(case):
    beats, calibration = pd.DataFrame(case["beats"]), Calibration.from_dict(case["stored"])
    assert fused_raw(beats) == approx(beats.fused_raw.to_numpy(), rel=1e-12)
    for each in (calibration, Calibration.from_dict(calibration.to_dict())):
        assert each.apply(beats).to_numpy() == approx(pd.DataFrame(case["gave"]).to_numpy(), rel=1e-12)
