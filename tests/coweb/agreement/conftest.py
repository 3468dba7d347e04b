import pytest

from coweb.analyses.current import analyses_of
from coweb.calibrations.actions import calibrate_sites
from coweb.studies.models import Subject
from estimation.calibration import Choice
from tests.coweb.builders import analysed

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
