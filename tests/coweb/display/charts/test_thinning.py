import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from coweb.display.charts.figure import figure, label, to_json
from coweb.display.charts.thinning import Bins
from coweb.display.charts.timeline import view_of


@given(st.integers(0, 99_999), st.sampled_from([-50.0, 50.0]))
def test_no_spike_is_lost(row, height):
    time_s, values = np.arange(100_000.0), np.zeros(100_000)
    values[row] = height
    bins = Bins(time_s, 500)
    thinned = bins.extremes(values)
    assert len(thinned) <= 1010
    assert abs(bins.time_s[thinned == height][0] - row) <= 200  # one bin


def test_a_steady_fall_stays_a_straight_line():
    bins = Bins(np.arange(10_000.0), 100)
    np.testing.assert_array_equal(bins.extremes(-np.arange(10_000.0)), -bins.time_s)


def test_a_line_breaks_at_a_gap_whether_thinned_or_not():
    time_s = np.concatenate([np.arange(1000.0), np.arange(2000.0, 3000.0)])
    for count in (100, 5000):
        bins = Bins(time_s, count, gap_s=5)
        (gap,) = np.flatnonzero(np.isnan(bins.extremes(np.ones(2000))))
        assert (bins.time_s[gap - 1], bins.time_s[gap + 1]) == (999, 2000)


def test_a_view_keeps_its_width_inside_the_recording():
    assert view_of(-10, 20, 0, 100) == (0, 30)
    assert view_of(500, 510, 0, 100) == (90, 100)
    assert view_of(50, 40, 0, 100) == view_of(None, None, 0, 100) == view_of(-1e9, 1e9, 0, 100) == (0, 100)


def test_users_text_is_neither_markup_nor_a_template():
    assert label("<b>%{y}</b> & co") == "&lt;b&gt;%&#123;y}&lt;/b&gt; &amp; co"
    assert "<" not in to_json(figure([{"name": "</script><!--"}]))
