"""What a row of the table of methods holds. Forms, the API, figures and docs all follow from it."""

from dataclasses import dataclass

from estimation.settings import ParameterValue


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    kind: type[float] | type[int] | type[bool] | type[str]
    default: ParameterValue  # None means that the method works it out
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    help: str = ""


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    citation: str
    summary: str  # one clause for a paper's methods paragraph
    colour: str  # the same in every figure
    parameters: tuple[Parameter, ...] = ()
    has_own_scale: bool = False  # its raw estimate is in L/min
