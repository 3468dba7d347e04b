import numpy as np
from pytest import approx

from coweb.display.charts.overview import Course, overview
from estimation.methods import METHODS


def test_a_recording_without_estimates_leaves_the_others_on_one_scale():
    time_s = np.arange(180.0)
    courses = [Course("A", time_s, np.full(180, np.nan)), Course("B", time_s, 4 + time_s // 90)]
    drawn = overview(courses, "CO (L/min)", METHODS["hill"], "")
    assert drawn["layout"]["yaxis2"]["range"] == approx((3.94, 5.06))
    assert drawn["data"][1]["y"] == [4] * 45 + [5] * 45
