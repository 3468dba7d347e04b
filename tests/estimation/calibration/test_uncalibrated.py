import pytest
from pytest import approx

from estimation.calibration import Calibration, calibrate
from estimation.calibration.uncalibrated import own_scale, relative
from estimation.errors import InputError
from tests.estimation.calibration.builders import minute_references, steady_minutes


def test_percent_of_baseline_for_flow_volume_and_resistance():
    beats = steady_minutes([1000, 1500], [80, 100], [60, 75])
    assert relative(beats, "herd").iloc[-1].to_dict() == approx(
        {"co_pct": 150, "sv_pct": 120, "tpr_pct": 125 / 1.5}
    )
    assert relative(beats, "herd", (60, 120)).co_pct.iloc[0] == approx(100 / 1.5)
    with pytest.raises(InputError, match="500 to 600 s, has no usable beats"):
        relative(beats, "herd", (500, 600))


def test_only_a_method_with_its_own_scale_goes_uncalibrated():
    stored = own_scale("hill").to_dict()
    result = Calibration.from_dict(stored).apply(steady_minutes([5.4], method="hill"))
    assert result.iloc[0].tolist() == approx([5.4, 90, 1])
    with pytest.raises(InputError, match="no scale of its own"):
        own_scale("herd")


def test_percent_of_baseline_follows_a_factor_that_changes():
    beats = steady_minutes([1000, 1000])
    latest = calibrate(beats, minute_references([4, 6]), "herd", "latest")
    assert relative(beats, "herd", calibration=latest).co_pct.iloc[-1] == approx(150)


def test_resistance_from_the_ventricle_uses_the_simulated_aortic_pressure():
    beats = steady_minutes([6.0], map_mmhg=40, method="modelflow_lv")
    beats = beats.assign(dpdt_max_mmhg_s=1200.0, modelflow_lv_map_mmhg=90.0)
    assert own_scale("modelflow_lv").apply(beats).tpr_mmhg_s_ml.iloc[0] == approx(90 / 100)
