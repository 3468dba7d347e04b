"""The table of methods. A new method is one new file and one row here."""

from estimation.errors import InputError
from estimation.methods import (
    formulas,
    fused,
    hill,
    modelflow,
    modelflow_lv,
    mukkamala,
    parlikar,
    toolbox,
    windkessel3,
)
from estimation.methods.method import Method
from estimation.methods.suitability import RecordingFacts

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        parlikar.PARLIKAR,
        mukkamala.MUKKAMALA,
        formulas.HERD,
        formulas.MEAN_PRESSURE,
        formulas.MODIFIED_MEAN_PRESSURE,
        formulas.STATIC_WINDKESSEL,
        formulas.LILJESTRAND,
        hill.HILL,
        windkessel3.WINDKESSEL3,
        modelflow.MODELFLOW,
        modelflow_lv.MODELFLOW_LV,
        toolbox.SYSTOLIC_AREA,
        toolbox.KOUCHOUKOS,
        toolbox.WESSELING_CZ,
        toolbox.PULSE_POWER,
        toolbox.RC_DECAY,
        fused.FUSED,
    )
}


def get_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method “{name}”. Choose from: {', '.join(METHODS)}.")
    return METHODS[name]


def suited_methods(facts: RecordingFacts) -> list[str]:
    """The names of the few methods that were made for such a recording, in the table's order."""
    return [name for name, method in METHODS.items() if method.suits(facts)]
