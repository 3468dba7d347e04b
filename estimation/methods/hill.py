"""Pulse pressure times heart rate, with a scale of its own (Hill, Sollers and Thayer, equation 4)."""

from estimation.methods.formulas import static_windkessel
from estimation.methods.inputs import ARTERIAL_PRESSURE, Inputs
from estimation.methods.method import Estimate, Method, Parameter


def hill(inputs: Inputs, *, k_ml_mmhg: float) -> Estimate:
    return Estimate(k_ml_mmhg * static_windkessel(inputs).raw / 1000)


HILL = Method(
    name="hill",
    title="Pulse pressure formula (Hill)",
    citation="Hill LK, Sollers JJ, Thayer JF. Evaluation of a simple estimation method for the derivation "
    "of cardiac output from arterial blood pressure and heart rate",
    summary="heart rate times pulse pressure times a fixed volume for each mmHg",
    colour="#770066",
    dash="longdash",
    estimate=hill,
    raw_unit="L/min",
    needs=(ARTERIAL_PRESSURE,),
    fails="Fails in stiff arteries, overstates changes during tasks, and can miss the fall in flow in "
    "bleeding.",
    uncalibrated_error="Uncalibrated, with k = 2, it gave a median of 1.1 times the Doppler cardiac "
    "output on 79 resting carotid waves of hypertensive adults (0.6 to 2.1 times in nine of ten), and 1.5 "
    "times over the age of 60.",
    suits=lambda facts: (
        facts.is_arterial and facts.is_human and (facts.rows == "table" or facts.site == "finger")
    ),
    parameters=(
        Parameter(
            "k_ml_mmhg",
            "Multiplier k",
            float,
            2.0,
            "mL/mmHg",
            0.0001,
            10,
            help="Stroke volume for each mmHg of pulse pressure. The paper uses 2, for young adults.",
        ),
    ),
)
