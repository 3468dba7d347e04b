import pytest

from coweb.display.numbers import duration, elapsed, number


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (number(-1234.56), "−1,234.6"),
        (number(-0.001), "0.0"),
        (number(float("nan")), "–"),
        (elapsed(59.7), "1:00"),
        (elapsed(90_061), "25:01:01"),
        (elapsed(-5.25, 2), "−0:05.25"),
        (duration(90), "90 s"),
        (duration(5400), "90.0 min"),
        (duration(7 * 86400), "7.0 d"),
    ],
)
def test_numbers_and_times_read_as_people_write_them(shown, expected):
    assert shown == expected
