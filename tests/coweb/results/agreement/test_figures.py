import numpy as np
import pandas as pd
from pytest import approx

from coweb.display.charts.points import MOST_POINTS, thinned
from coweb.records.analyses.current import analyses_in
from coweb.results.agreement.assessment import assess
from coweb.results.agreement.figures import Plots


def test_the_plots_show_each_subjects_pairs_and_changes(study, add_subject):
    add_subject("A", [5, 7.5], [4, 5])
    add_subject("B", [3, 6], [4, 5])
    plots = Plots(assess(analyses_in(study)))
    first, second = plots.bland_altman().figure["data"]
    assert (first["name"], first["x"], first["y"]) == ("A", [4.5, 6.25], [1, 2.5])
    assert first["marker"]["color"] != second["marker"]["color"]
    lines = [
        shape["y0"] for shape in plots.bland_altman().figure["layout"]["shapes"] if shape["type"] == "line"
    ]
    assert lines[0] == approx((1 + 2.5 - 1 + 1) / 4) == (lines[1] + lines[2]) / 2
    assert plots.scatter().figure["data"][1]["y"] == [3, 6]
    changes = plots.four_quadrant().figure["data"][0]
    assert (changes["x"], changes["y"]) == ([25], [50])
    assert plots.polar().figure["data"][-2]["theta"] == approx(
        [np.degrees(np.arctan(50 / 25)) - 45], abs=0.01
    )
    curve = plots.cumulative().figure["data"][0]
    assert dict(zip(curve["x"], curve["y"], strict=True))[25] == 75
    assert [trace["y"] for trace in plots.courses().figure["data"][:2]] == [[4, 5], [5, 7.5]]


def test_thinning_keeps_the_outliers():
    points = pd.DataFrame({"difference": np.random.default_rng(1).normal(size=50_000)})
    points.loc[[123, 45_678], "difference"] = [9, -9]
    kept = thinned(points, ["difference"])
    assert len(kept) <= MOST_POINTS and {123, 45_678} <= set(kept)
