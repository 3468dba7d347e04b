"""Flow for the size of the body."""

import pandas as pd

from estimation.species import body_surface_m2, get_species


def cardiac_index(
    calibrated: pd.DataFrame, species: str, weight_kg: float | None, height_cm: float | None = None
) -> pd.DataFrame | None:
    """Row for row from `co_l_min` and `sv_ml`; None when the body's size is not known.

    Gives ci_l_min_m2 and svi_ml_m2, or for rodents, which are indexed by weight, ci_ml_min_kg and svi_ml_kg.
    """
    co_l_min, sv_ml = calibrated["co_l_min"], calibrated["sv_ml"]
    if get_species(species).is_rodent:
        if weight_kg is None or not weight_kg > 0:
            return None
        return pd.DataFrame({"ci_ml_min_kg": 1000 * co_l_min / weight_kg, "svi_ml_kg": sv_ml / weight_kg})
    surface_m2 = body_surface_m2(species, weight_kg, height_cm)
    if surface_m2 is None:
        return None
    return pd.DataFrame({"ci_l_min_m2": co_l_min / surface_m2, "svi_ml_m2": sv_ml / surface_m2})
