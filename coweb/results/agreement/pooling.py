"""The pairs of many recordings: one site of each, with the pressures that go beside them."""

import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.records.recordings.models import Recording
from coweb.results.agreement.left_out import CannotCompareError, LeftOut, at_another_site
from coweb.results.agreement.pairing import Paired, PairerOf
from coweb.results.agreement.scope import Scope
from estimation.arrays import FloatArray
from estimation.calibration.columns import positive

VALVE_SIDES = {"modelflow_lv", "modelflow"}


def pairs_in(recording: Recording, scope: Scope, pairer_of: PairerOf, site_title: str) -> Paired | LeftOut:
    """Two sites of one recording share its references, so pooling them would count those twice."""
    failures = []
    for analysis in scope.at_site(recording):
        try:
            pairer = pairer_of(analysis)
            extras = _pressures(pairer.beats) | _of_valve(scope, analysis, pairer.beats)
            return pairer.pair(scope.options.method, extras)
        except CannotCompareError as error:
            failures.append(LeftOut(analysis, str(error), error.route))
    return failures[0] if failures else at_another_site(scope.recordings[recording][0], site_title)


def _pressures(beats: pd.DataFrame) -> dict[str, FloatArray]:
    return {name: positive(beats, name) for name in ("sap_mmhg", "map_mmhg", "dap_mmhg", "cvp_mmhg")}


def _of_valve(scope: Scope, analysis: Analysis, beats: pd.DataFrame) -> dict[str, FloatArray]:
    """For the valve model beside aortic Modelflow, and else nothing."""
    sides = {scope.options.method, scope.options.reference}
    if sides != VALVE_SIDES or not all(scope.has_scale(analysis, name) for name in sides):
        return {}
    valve = scope.estimate(analysis, "modelflow_lv")
    assert valve is not None
    rao, factor = beats["modelflow_lv_rao_mmhg_s_l"], valve.absolute()["co_l_min"] / beats["modelflow_lv_raw"]
    notch_s = beats["onset_s"] + beats["modelflow_ejection_s"]
    return {
        "rao_mmhg_s_l": rao.to_numpy(),
        "calibrated_rao_mmhg_s_l": (rao / factor).to_numpy(),
        "end_diastole_error_ms": 1000 * (beats["onset_s"] - beats["modelflow_lv_opening_s"]).to_numpy(),
        "end_systole_error_ms": 1000 * (notch_s - beats["modelflow_lv_closure_s"]).to_numpy(),
    }
