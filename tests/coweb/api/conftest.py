import pytest

from tests.coweb.api.calling import Caller


@pytest.fixture
def api(owner):
    return Caller(owner)
