"""Fixtures for studies whose results can be worked out by hand."""

import pytest

from coweb.records.analyses.current import analyses_of
from coweb.records.annotations.models import Reference
from coweb.records.studies.models import Subject
from coweb.workflows.calibrating.actions import calibrate_sites
from estimation.calibration import Choice
from tests.coweb.builders import analysed, pressure_csv
from tests.coweb.results.responses.volunteers import volunteer

# At 50 beats a minute Hill's formula, 2 mL for each mmHg of pulse pressure, gives a tenth of it in L/min.
HR_BPM, DAP_MMHG = 50, 60
CALIBRATED = ["hill", "static_windkessel"]


@pytest.fixture
def add_subject(study, owner):
    """Cuff readings two minutes apart, from which Hill's formula gives `estimates`."""

    def add(code, estimates, references, *, calibrate_on=0, **traits):
        rows = [
            f"{120 * place},{DAP_MMHG + 10 * estimate:.4f},{DAP_MMHG},{HR_BPM},{reference}"
            for place, (estimate, reference) in enumerate(zip(estimates, references, strict=True))
        ]
        table = "\n".join(["time_s,sap_mmhg,dap_mmhg,hr_bpm,co_l_min", *rows]).encode()
        subject = Subject.objects.get_or_create(study=study, code=code, defaults=traits)[0]
        recording = analysed(subject, table, by=owner)
        if calibrate_on:
            calibrate_sites(
                analyses_of(recording), CALIBRATED, by=owner, choice=Choice("first", calibrate_on)
            )
        return recording

    return add


@pytest.fixture
def references(recording):
    """5, 6, 7 and 8 L/min, over the first half of each 40 s."""
    return [
        Reference.objects.create(recording=recording, start_s=40 * n, end_s=40 * n + 20, co_l_min=5 + n)
        for n in range(4)
    ]


@pytest.fixture
def second(subject, owner):
    """Another recording of the subject, without any reference."""
    return analysed(subject, pressure_csv(("radial",)), by=owner, name="later.csv")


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
