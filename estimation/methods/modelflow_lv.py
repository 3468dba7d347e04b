"""Modelflow from left ventricular pressure, through a model of the aortic valve (Valsecchi et al. 2007)."""

from typing import Any

import numpy as np

from estimation.arrays import FloatArray
from estimation.methods.aorta import ANIMAL_PARAMETERS, aorta_for
from estimation.methods.inputs import LV_WAVEFORM, Inputs
from estimation.methods.method import CannotRunError, Column, Estimate, Method, Parameter
from estimation.methods.modelflow import ejections
from estimation.methods.rao import choose_rao, matching_beats
from estimation.methods.valve import HIGHEST_KNEE, Valve, valve_ejections
from estimation.species import get_species

_NO_KNEE = (
    "The upstroke of LV pressure does not show where the aortic valve opens, as when a catheter overshoots. "
    f"It was taken to open at {HIGHEST_KNEE:.0%} of peak pressure, so Modelflow from LV pressure is doubtful."
)


def modelflow_lv(
    inputs: Inputs, *, rao_mmhg_s_l: float | None, anchor: str, human_constants: bool, human_age_years: float
) -> Estimate:
    lv, beats = inputs.lv, inputs.beats
    aorta, warnings = aorta_for(inputs.settings, human_constants, human_age_years)
    if lv is None or not lv.usable.any():
        raise CannotRunError("needs usable beats of left ventricular pressure")
    rao = choose_rao(inputs, lv, aorta, rao_mmhg_s_l)
    valve = Valve(rao.used / 1000, from_knee=anchor == "opening")
    found = valve_ejections(lv, aorta, valve, get_species(inputs.settings.species).time_scale)
    if valve.from_knee and np.mean((found.knee_mmhg > 0.999 * HIGHEST_KNEE * lv.sap_mmhg)[lv.usable]) > 0.5:
        warnings += (_NO_KNEE,)
    internals = found._asdict() | {
        "onset_s": lv.onset_s,
        "period_s": lv.period_s,
        "closure_s": lv.end_systole_s,
        "rao_mmhg_s_l": np.full(len(lv), rao.used),
    }
    findings: dict[str, Any] = {
        "rao_mmhg_s_l": rao.used,
        "rao_source": rao.source,
        "rao_measured_mmhg_s_l": rao.measured,
    }
    if inputs.is_arterial:
        match = matching_beats(beats, lv)
        internals = {name: np.where(match >= 0, values[match], np.nan) for name, values in internals.items()}
        notch_s = beats.onset_s + ejections(beats, aorta).ejection_s
        opening_s = np.where(beats.usable, internals["opening_s"], np.nan)
        findings["end_diastole_error_ms"] = _summary_ms(beats.onset_s - opening_s)
        findings["end_systole_error_ms"] = _summary_ms((notch_s - internals["closure_s"])[opening_s > 0])
    raw = 0.06 * internals["model_sv_ml"] / beats.period_s
    return Estimate(raw, internals, {"rao_mmhg_s_l": rao.used}, findings, warnings + rao.warnings)


def _summary_ms(error_s: FloatArray) -> dict[str, float] | None:
    error_ms = 1000 * error_s[np.isfinite(error_s)]
    if len(error_ms) < 2:
        return None
    return {"mean": float(error_ms.mean()), "sd": float(error_ms.std(ddof=1)), "beats": len(error_ms)}


MODELFLOW_LV = Method(
    name="modelflow_lv",
    title="Modelflow from LV pressure (Valsecchi)",
    citation="Valsecchi S, Perego GB, Censi F, Schreuder JJ. Estimation of cardiac output from left "
    "ventricular pressure by a modified Modelflow method. Computers in Cardiology 2007",
    summary="the flow that left ventricular pressure drives through a model of the aortic valve into the "
    "nonlinear three-element Modelflow circuit",
    colour="#56B4E9",
    estimate=modelflow_lv,
    raw_unit="L/min",
    needs=(LV_WAVEFORM,),
    parameters=(
        Parameter(
            "rao_mmhg_s_l",
            "Valve resistance Rao",
            float,
            None,
            "mmHg·s/L",
            0,
            1000,
            help="Left empty, it is measured from aortic pressure. The paper's patients had 4.5 to 8.9.",
        ),
        Parameter(
            "anchor",
            "Aortic pressure meets LV pressure at",
            str,
            "opening",
            choices=("opening", "end_systole"),
            help="The knee of the upstroke, or the steepest fall as published, which can read far too high.",
        ),
        *ANIMAL_PARAMETERS,
    ),
    columns=(
        Column("model_sv_ml", "Uncalibrated stroke volume", "mL"),
        Column("opening_s", "Time at which the modelled valve opens", "s"),
        Column("knee_mmhg", "Pressure at the knee of the upstroke", "mmHg"),
        Column("map_mmhg", "Simulated mean aortic pressure", "mmHg"),
        Column("z0_mmhg_s_ml", "Characteristic impedance Z0", "mmHg·s/mL"),
        Column("cw_ml_mmhg", "Compliance Cw", "mL/mmHg"),
        Column("rp_mmhg_s_ml", "Peripheral resistance Rp", "mmHg·s/mL"),
        Column("start_mmhg", "Simulated aortic pressure at the LV beat's onset", "mmHg"),
        Column("onset_s", "Onset of the LV beat", "s"),
        Column("period_s", "Period of the LV beat", "s"),
        Column("closure_s", "Time of the steepest fall of LV pressure", "s"),
        Column("rao_mmhg_s_l", "Valve resistance used", "mmHg·s/L"),
    ),
)
