"""Cardiac output from pressure: arrays in, tables out. These names are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from estimation.errors import AmbiguousInputError, InputError

if TYPE_CHECKING:
    from estimation.agreement import assess, compare
    from estimation.analysis import analyse, analyse_table, own_references, read_references
    from estimation.calibration import calibrate, change, learn
    from estimation.experiments import compare_conditions
    from estimation.formats import read

__all__ = [
    "AmbiguousInputError",
    "InputError",
    "analyse",
    "analyse_table",
    "assess",
    "calibrate",
    "change",
    "compare",
    "compare_conditions",
    "learn",
    "own_references",
    "read",
    "read_references",
]

# Loaded at first use, so that reading a file does not wait for the compiler and the statistics.
_HOMES = {
    "read": "formats",
    "analyse": "analysis",
    "analyse_table": "analysis",
    "read_references": "analysis",
    "own_references": "analysis",
    "calibrate": "calibration",
    "learn": "calibration",
    "change": "calibration",
    "compare": "agreement",
    "assess": "agreement",
    "compare_conditions": "experiments",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'estimation' has no attribute '{name}'")
    return getattr(import_module(f"estimation.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
