import pytest

from tests.coweb.api.calling import Caller
from tests.coweb.workflows.learning.protocol import enrol


@pytest.fixture
def cast(study, owner):
    """Four subjects with every reference, one with the first, and one with none."""
    return [enrol(study, owner, seed, references) for seed, references in enumerate((5, 5, 5, 5, 1, 0))]


@pytest.fixture
def api(owner):
    return Caller(owner)
