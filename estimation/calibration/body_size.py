"""Flow indexed to the size of the body."""

import pandas as pd

from estimation.quantities import INDICES, index_for

_UNIT_IN_A_NAME = str.maketrans("/²", "_2")


def cardiac_index(
    calibrated: pd.DataFrame, species: str, weight_kg: float | None, height_cm: float | None = None
) -> pd.DataFrame | None:
    """Cardiac index and stroke volume index, row for row; None when the body's size is not known.

    Gives ci_l_min_m2 and svi_ml_m2, or for rodents, which are indexed by weight, ci_ml_min_kg and svi_ml_kg.
    """
    columns = {
        f"{key}_{index.unit.lower().translate(_UNIT_IN_A_NAME)}": index.factor * calibrated[index.column]
        for key in INDICES
        if (index := index_for(species, weight_kg, height_cm, key))
    }
    return pd.DataFrame(columns) if columns else None
