import pandas as pd
from pytest import approx

from estimation.quantities import FLOWS, INDICES, MEASURED, PANELS, index_for, measured_in, quantity_for

BEAT = pd.DataFrame({"hr_bpm": [60], "sap_mmhg": [120], "dap_mmhg": [5], "map_mmhg": [50], "edp_mmhg": [9]})


def measured(beats, site):
    return {quantity.key: values[0] for quantity, values in measured_in(beats, site).items()}


def test_the_peak_of_a_ventricle_is_not_a_systolic_pressure():
    assert measured(BEAT, "lv") == {"hr": 60, "lvp": 120, "edp": 9}


def test_arterial_rows_offer_the_lv_quantities_whose_columns_they_have():
    arterial = {"hr": 60, "sap": 120, "dap": 5, "map": 50, "pp": 115, "edp": 9}
    assert measured(BEAT, "aortic") == arterial
    assert measured(BEAT.assign(lv_peak_mmhg=150), "aortic") == arterial | {"lvp": 150}


def test_rodents_have_smaller_units_and_are_indexed_by_weight():
    assert (quantity_for("sv", "rat").unit, quantity_for("sv", "rat").factor) == ("µL", 1000)
    assert quantity_for("sv", "pig").unit == "mL"
    assert 0.1 * index_for("rat", 0.4, None).factor == approx(250)  # 100 mL/min in 400 g
    assert index_for("human", 70, None) is None


def test_keys_are_distinct_and_a_panel_has_one_unit():
    assert len(FLOWS | INDICES | MEASURED) == len(FLOWS) + len(INDICES) + len(MEASURED)
    assert {each.panel for each in MEASURED.values()} == {"", *PANELS}
    for panel in PANELS:
        assert len({each.unit for each in MEASURED.values() if each.panel == panel}) == 1
