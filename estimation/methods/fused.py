"""A consensus of beat features, which a subject's own references then refine."""

from estimation.methods.inputs import ARTERIAL_PRESSURE, Inputs
from estimation.methods.method import Estimate, Method


def fused(inputs: Inputs) -> Estimate:
    """From the beats' own columns alone, so that it is the same whichever other methods run."""
    # Calibration builds on the table of methods.
    from estimation.calibration.fused import fused_raw

    return Estimate(fused_raw(inputs.beat_table()))


FUSED = Method(
    name="fused",
    title="Fused estimate",
    citation="This software's own; not a published method",
    summary="a log-linear combination of beat features, whose weights the subject's references update",
    colour="#6633CC",
    estimate=fused,
    raw_unit="arbitrary",
    needs=(ARTERIAL_PRESSURE,),
)
