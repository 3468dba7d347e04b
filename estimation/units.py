"""From the unit that a file names to the standard unit of a channel's role."""

from estimation.channel import Channel, Role, Scale
from estimation.errors import InputError

MMHG_PER = {"mmhg": 1.0, "torr": 1.0, "kpa": 7.50062, "pa": 0.00750062, "cmh2o": 0.735559, "mbar": 0.750062}
L_MIN_PER = {"l/min": 1.0, "ml/min": 0.001, "ml/s": 0.06, "l/s": 60.0, "ul/min": 1e-6}
ML_PER = {"ml": 1.0, "ul": 0.001, "l": 1000.0}
BPM_PER = {"bpm": 1.0, "/min": 1.0, "1/min": 1.0, "hz": 60.0}

_PRESSURES = (Role.ARTERIAL, Role.LV, Role.VENOUS, Role.SYSTOLIC, Role.DIASTOLIC, Role.MEAN)
# For each role: its standard unit, and the factors that lead to it.
STANDARD: dict[Role, tuple[str, dict[str, float]]] = {
    **dict.fromkeys(_PRESSURES, ("mmHg", MMHG_PER)),
    Role.FLOW: ("L/min", L_MIN_PER),
    Role.REFERENCE_CO: ("L/min", L_MIN_PER),
    Role.REFERENCE_SV: ("mL", ML_PER),
    Role.HEART_RATE: ("bpm", BPM_PER),
}


def spelling(unit: str) -> str:
    """One spelling for the many ways in which people write a unit."""
    return unit.lower().replace(" ", "").replace("µ", "u").replace("μ", "u").replace("/sec", "/s")


def standard_scale(channel: Channel) -> Scale:
    """What turns the channel's samples into mmHg, L/min, mL or bpm, as its role requires."""
    if channel.scale is not None:
        return channel.scale
    standard, factors = STANDARD[channel.role]
    # Flow comes in too many units to assume one.
    if not channel.unit and channel.role is not Role.FLOW:
        return Scale()
    if spelling(channel.unit) not in factors:
        raise InputError(
            f"“{channel.name}” is in {channel.unit or 'no stated unit'}, which cannot be turned into "
            f"{standard}. State its unit, or the gain and offset that give {standard}."
        )
    return Scale(factors[spelling(channel.unit)])
