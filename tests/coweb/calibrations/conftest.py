import pytest

from coweb.annotations.models import Reference
from tests.coweb.builders import analysed, pressure_csv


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
