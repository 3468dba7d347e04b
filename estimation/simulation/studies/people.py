"""Adults of plausible size."""

import numpy as np

from estimation.simulation.body import Subject

_HEIGHT_CM = {"male": 177.0, "female": 164.0}


def draw_adult(sex: str, ages_years: tuple[int, int], random: np.random.Generator) -> Subject:
    height_cm = round(random.normal(_HEIGHT_CM[sex], 6.5))
    body_mass_index = random.uniform(20, 28)
    age_years = int(random.integers(*ages_years, endpoint=True))
    return Subject("human", sex, age_years, round(body_mass_index * (height_cm / 100) ** 2), height_cm)
