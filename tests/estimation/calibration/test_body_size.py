import pandas as pd
from pytest import approx

from estimation.calibration.body_size import cardiac_index


def test_humans_are_indexed_by_surface():
    flow = pd.DataFrame({"co_l_min": [5.43], "sv_ml": [72.4]})
    index = cardiac_index(flow, "human", 70, 170).iloc[0].to_dict()
    assert index == approx({"ci_l_min_m2": 3, "svi_ml_m2": 40}, rel=1e-3)  # 1.81 m² by Du Bois
    assert cardiac_index(flow, "human", 70) is None


def test_rodents_are_indexed_by_weight():
    flow = pd.DataFrame({"co_l_min": [0.06], "sv_ml": [0.15]})
    assert cardiac_index(flow, "rat", 0.3).iloc[0].to_dict() == approx(
        {"ci_ml_min_kg": 200, "svi_ml_kg": 0.5}
    )
    assert cardiac_index(flow, "rat", None) is None
