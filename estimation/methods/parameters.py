"""The one place where a user's choice of methods and parameters is checked."""

import math
from collections.abc import Mapping
from numbers import Real

from estimation.errors import InputError
from estimation.methods.method import Method, Parameter
from estimation.settings import ParameterValue

_SWITCH = {
    "true": True,
    "on": True,
    "yes": True,
    "1": True,
    "false": False,
    "off": False,
    "no": False,
    "0": False,
}


def check_parameters(
    method: Method, given: Mapping[str, ParameterValue], *, together: bool = True
) -> dict[str, ParameterValue]:
    """Every parameter of the method, typed, with its default where none is given. Text is converted.

    Without `together`, values that contradict each other pass: for one field of a form, or stored values.
    """
    if not isinstance(given, Mapping):
        raise InputError(f"Give the parameters of {method.name} as a mapping from name to value.")
    known = [parameter.name for parameter in method.parameters]
    for name in given:
        if name not in known:
            choices = f"Choose from: {', '.join(known)}." if known else "It has none."
            raise InputError(f"{method.name} has no parameter “{name}”. {choices}")
    values = {
        parameter.name: _checked(method, parameter, given.get(parameter.name))
        for parameter in method.parameters
    }
    if together:
        _check_together(method, values)
    return values


def _check_together(method: Method, values: Mapping[str, ParameterValue]) -> None:
    for parameter in method.parameters:
        value, ceiling = values[parameter.name], values.get(parameter.at_most)
        if isinstance(value, int | float) and isinstance(ceiling, int | float) and value > ceiling:
            raise InputError(
                f"{method.name}: {parameter.name}, {value:g}, is above {parameter.at_most}, {ceiling:g}. "
                "Lower the first or raise the second."
            )


def allowed_values(parameter: Parameter) -> str:
    """In words, such as "an odd whole number from 1 to 9999 beats"."""
    if parameter.kind is bool:
        return "true or false"
    if parameter.kind is str:
        return " or ".join(parameter.choices)
    noun = (
        "a number"
        if parameter.kind is float
        else "an odd whole number"
        if parameter.odd
        else "a whole number"
    )
    return f"{noun} from {parameter.minimum:g} to {parameter.maximum:g} {parameter.unit}".rstrip()


def _checked(method: Method, parameter: Parameter, given: ParameterValue) -> ParameterValue:
    if given is None or given == "":
        return parameter.default
    value = _CONVERTERS[parameter.kind](parameter, given)
    if value is None:
        raise InputError(
            f"{method.name}: {parameter.name} must be {allowed_values(parameter)}, not “{given}”."
        )
    return value


def _switch(parameter: Parameter, given: object) -> bool | None:
    return _SWITCH.get(str(given).strip().lower())


def _choice(parameter: Parameter, given: object) -> str | None:
    return str(given) if given in parameter.choices else None


def _number(parameter: Parameter, given: object) -> float | None:
    if isinstance(given, bool) or not isinstance(given, Real | str):
        return None
    try:
        value = float(given)
    except (ValueError, OverflowError):
        return None
    lowest = -math.inf if parameter.minimum is None else parameter.minimum
    highest = math.inf if parameter.maximum is None else parameter.maximum
    return value if lowest <= value <= highest else None


def _whole_number(parameter: Parameter, given: object) -> int | None:
    value = _number(parameter, given)
    if value is None or not value.is_integer() or (parameter.odd and value % 2 == 0):
        return None
    return int(value)


_CONVERTERS = {bool: _switch, str: _choice, float: _number, int: _whole_number}
