import numpy as np
import pytest
from pytest import approx

from estimation.agreement import trending
from estimation.errors import InputError


@pytest.mark.parametrize(
    ("reference", "estimate", "angle_deg"), [(1, 1, 0), (1, 0, -45), (1, 2, 18.435), (-1, -2, 18.435)]
)
def test_angles_are_measured_from_the_line_of_identity(reference, estimate, angle_deg):
    trend = trending([5, 5 + estimate], [5, 5 + reference], percent=False, zone=0.1)
    assert trend.polar.bias_deg == approx(angle_deg, abs=1e-3)
    assert trend.polar.sd_deg is None
    assert "two changes" in trend.notes[0]


def test_opposite_changes_vanish_from_the_polar_plot_but_count_against_concordance():
    trend = trending([5, 4], [5, 6])
    assert (trend.polar.kept, trend.four_quadrant.kept, trend.four_quadrant.concordance_pct) == (0, 1, 0)


def test_changes_follow_time_and_stay_within_a_recording():
    trend = trending(
        [6, 4, np.nan, 10, 5, 1],
        [10, 5, 7, 10, 8, 1],
        ["a", "a", "a", "a", "a", "b"],
        recordings=[1, 1, 1, 2, 2, 2],
        time_s=[9, 0, 5, 0, 1, 2],
    )
    columns = ["from_row", "row", "reference_change", "estimate_change"]
    assert trend.points[columns].to_numpy().tolist() == [[1, 0, 100, 50], [3, 4, -20, -50]]


def test_a_change_on_the_border_is_kept():
    assert trending([3.6, 4.1], [3.6, 4.1], percent=False, zone=0.5).four_quadrant.kept == 1


def test_small_changes_are_left_out_by_a_stated_rule():
    trend = trending([5, 5.1, 5], [5, 5.2, 5])
    assert trend.four_quadrant.concordance_pct is trend.polar.bias_deg is None
    assert "15%" in trend.four_quadrant.rule
    assert "10%" in trend.polar.rule
    assert "exclusion zone" in trend.notes[0]


def test_one_pair_for_each_subject_has_no_trend():
    assert "no changes" in trending([5, 6], [5, 7], ["a", "b"]).notes[0]


@pytest.mark.parametrize("options", [{"percent": False}, {"zone": -1}, {"polar_zone": np.nan}])
def test_a_zone_must_make_sense(options):
    with pytest.raises(InputError, match="exclusion zone"):
        trending([5, 6], [5, 7], **options)
