import pytest

from tests.coweb.responses.volunteers import volunteer


@pytest.fixture
def rested(study, owner):
    return volunteer(study, owner, "V1", [(40, 60), (50, 80), (40, 75)])


@pytest.fixture
def cohort(study, owner):
    """At rest Hill's formula gives the men 4.8, 6.0 and 7.2 L/min, and the women 3.6, 4.2 and 4.8."""
    for number, pulse_mmhg in enumerate((40, 50, 60, 30, 35, 40), start=1):
        sex, group = ("male", "Men") if number <= 3 else ("female", "Women")
        minutes = [(pulse_mmhg, 60), (pulse_mmhg, 90), (pulse_mmhg, 60)]
        volunteer(study, owner, f"V{number}", minutes, sex=sex, group=group, age_years=18 + number)
    return study
