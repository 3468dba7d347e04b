from datetime import datetime

import pytest

from estimation.errors import InputError
from estimation.formats.annotations import parse_time
from estimation.formats.text.stamps import UNDATED

START = datetime(2024, 3, 5, 10)


@pytest.mark.parametrize(
    "text", ["930", "930,0 s", "15.5 min", "15 min 30 s", "15:30", "0:15:30", "00:15:30.0"]
)
def test_elapsed_time(text):
    assert parse_time(text) == parse_time(text, START, duration_s=3600) == 930


@pytest.mark.parametrize("text", ["10:15:00", "@10:15", "10:15 am", "2024-03-05 10:15", "3/5/2024 10:15"])
def test_clock_time(text):
    assert parse_time(text, START) == parse_time(text, UNDATED.replace(hour=10)) == 900


def test_clock_time_after_midnight():
    assert parse_time("@00:10", datetime(2024, 3, 5, 23, 50)) == 1200


def test_a_time_that_fits_both_ways_must_be_marked():
    with pytest.raises(InputError, match=r"@10:15.*\+10:15"):
        parse_time("10:15", START)
    assert parse_time("+10:15", START) == 615


@pytest.mark.parametrize("text", ["", "soon", "nan", "1:75", "5 kg", "2024-03-05", "@10:15"])
def test_what_is_not_a_time(text):
    with pytest.raises(InputError):
        parse_time(text)
