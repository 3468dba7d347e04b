"""What is estimated, and the unit in which each species sees it."""

from dataclasses import dataclass

import pandas as pd

from estimation.calibration.body_size import cardiac_index
from estimation.species import get_species


@dataclass(frozen=True)
class Quantity:
    key: str
    title: str
    short: str
    column: str  # in an estimate's table
    unit: str
    decimals: int
    factor: float = 1.0  # from the column's unit to `unit`


QUANTITIES = {
    "co": Quantity("co", "Cardiac output", "CO", "co_l_min", "L/min", 2),
    "sv": Quantity("sv", "Stroke volume", "SV", "sv_ml", "mL", 1),
    "tpr": Quantity("tpr", "Peripheral resistance", "TPR", "tpr_mmhg_s_ml", "mmHg·s/mL", 2),
}
_FOR_RODENTS = {
    "co": Quantity("co", "Cardiac output", "CO", "co_l_min", "mL/min", 1, 1000),
    "sv": Quantity("sv", "Stroke volume", "SV", "sv_ml", "µL", 1, 1000),
    "tpr": Quantity("tpr", "Peripheral resistance", "TPR", "tpr_mmhg_s_ml", "mmHg·s/mL", 0),
}


def quantity_for(key: str, species: str) -> Quantity:
    return (_FOR_RODENTS if get_species(species).is_rodent else QUANTITIES)[key]


def index_for(species: str, weight_kg: float | None, height_cm: float | None) -> Quantity | None:
    """Cardiac index, where the size of the body is known."""
    of_one_litre = cardiac_index(
        pd.DataFrame({"co_l_min": [1.0], "sv_ml": [1.0]}), species, weight_kg, height_cm
    )
    if of_one_litre is None:
        return None
    unit, decimals = ("mL/min/kg", 0) if get_species(species).is_rodent else ("L/min/m²", 2)
    return Quantity("co", "Cardiac index", "CI", "co_l_min", unit, decimals, float(of_one_litre.iloc[0, 0]))
