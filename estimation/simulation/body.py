"""Who is simulated. Every species is the reference adult, scaled in time and in volume."""

from dataclasses import dataclass

import numpy as np

REFERENCE_KG = 72.0
REFERENCE_BPM = 70.0


@dataclass(frozen=True)
class _Build:
    weight_kg: float
    hr_bpm: float
    breaths_per_min: float
    stroke_ml: float  # at that weight
    arterial_age_years: float = 25.0  # of a person whose arteries are as stiff


_BUILDS = {
    "human": _Build(REFERENCE_KG, REFERENCE_BPM, 13, 76, 45),
    "pig": _Build(35, 95, 15, 38, 30),
    "dog": _Build(20, 95, 18, 25),
    "sheep": _Build(55, 85, 16, 55),
    "rabbit": _Build(3, 220, 40, 1.8),
    "rat": _Build(0.35, 380, 70, 0.17),
    "mouse": _Build(0.027, 560, 120, 0.022),
}


@dataclass(frozen=True)
class Subject:
    """What is left out takes a value typical of the species."""

    species: str = "human"
    sex: str = "male"
    age_years: float | None = None
    weight_kg: float | None = None
    height_cm: float | None = None


@dataclass(frozen=True)
class Body:
    """One individual, as multiples of the reference adult unless a unit is named."""

    time_scale: float
    volume_scale: float
    weight_kg: float
    breaths_per_min: float
    arterial_age_years: float
    rate: float
    contractility: float
    resistance: float
    filling: float
    stiffness: float
    calibre: float
    length: float
    valve: float
    systole: float


def draw_body(subject: Subject, random: np.random.Generator, individuality: float = 1.0) -> Body:
    """An individual like `subject`. With no `individuality` it is the typical one."""
    build = _BUILDS[subject.species]
    human = subject.species == "human"
    weight_kg = subject.weight_kg or build.weight_kg
    age_years = subject.age_years if human and subject.age_years else build.arterial_age_years
    woman = human and subject.sex == "female"
    stature = subject.height_cm / 174 if human and subject.height_cm else 0.95 if woman else 1.0

    def varied(spread: float) -> float:
        return float(np.exp(individuality * spread * np.clip(random.standard_normal(), -2, 2)))

    size = (weight_kg / build.weight_kg) ** (0.6 if human else 0.9) * (0.92 if woman else 1.0)
    return Body(
        time_scale=REFERENCE_BPM / build.hr_bpm,
        volume_scale=build.stroke_ml / _BUILDS["human"].stroke_ml * size * varied(0.08),
        weight_kg=weight_kg,
        breaths_per_min=build.breaths_per_min,
        arterial_age_years=age_years,
        rate=varied(0.09) * (1.05 if woman else 1.0),
        contractility=varied(0.12),
        resistance=varied(0.08) * np.exp(0.004 * (age_years - 45)) * (0.94 if woman else 1.0),
        filling=varied(0.06),
        stiffness=varied(0.14),
        calibre=varied(0.04),
        length=stature * varied(0.03),
        valve=varied(0.2),
        systole=varied(0.03),
    )
