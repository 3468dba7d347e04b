"""What is usual, and what is possible, in each species."""

from dataclasses import dataclass

from estimation.errors import InputError

HEAVIEST_KG, TALLEST_CM = 1000, 275
HEAVIEST_RODENT_KG = 3.0  # a larger number is in grams
SHORTEST_CM = 3.0  # a smaller number is in metres


@dataclass(frozen=True)
class Species:
    name: str
    title: str
    usual_hr_bpm: float
    # From deep anaesthesia to hard exercise. A rate outside these suggests that the species is wrong.
    min_hr_bpm: float
    max_hr_bpm: float
    time_scale: float  # how long the events of a beat last, relative to a human's
    working_rate_hz: float  # enough to describe an arterial pulse; faster recordings are thinned
    surface_law: tuple[float, float] | None = None  # (k, n) in m² = k × kg^n
    is_rodent: bool = False
    # Wide enough for shock and for hypertensive strains: only a fault lies outside.
    min_dap_mmhg: float = 10.0
    min_map_mmhg: float = 15.0
    max_sap_mmhg: float = 300.0


SPECIES = {
    species.name: species
    for species in (
        Species("human", "Human", 75, 20, 220, 1.0, 250),
        Species("pig", "Pig", 95, 30, 280, 1.0, 250, (0.0734, 0.656)),
        Species("dog", "Dog", 100, 30, 300, 1.0, 250, (0.101, 2 / 3)),
        Species("sheep", "Sheep", 90, 30, 260, 1.0, 250, (0.09, 2 / 3)),
        Species("rabbit", "Rabbit", 230, 100, 400, 0.45, 500, (0.110, 2 / 3)),
        Species("rat", "Rat", 380, 180, 620, 0.25, 1000, (0.0983, 2 / 3), is_rodent=True),
        Species("mouse", "Mouse", 550, 250, 850, 0.18, 1000, (0.0982, 2 / 3), is_rodent=True),
    )
}


def get_species(name: str) -> Species:
    if name not in SPECIES:
        raise InputError(f"“{name}” is not a known species. Choose one of: {', '.join(SPECIES)}.")
    return SPECIES[name]


def body_surface_m2(species: Species | str, weight_kg: float | None, height_cm: float | None) -> float | None:
    """Du Bois's formula for humans and a power of weight for animals; None when a size is missing."""
    law = (get_species(species) if isinstance(species, str) else species).surface_law
    if weight_kg is None or not weight_kg > 0:
        return None
    if law is not None:
        return law[0] * weight_kg ** law[1]
    if height_cm is None or not height_cm > 0:
        return None
    return 0.007184 * weight_kg**0.425 * height_cm**0.725
