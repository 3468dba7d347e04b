"""Bland and Altman's tables, against their papers and the R packages blandr and SimplyAgree."""

from math import sqrt

from pytest import approx

from estimation.agreement import compare, trending


def test_peak_flow_matches_blandr(published):
    table = published("bland_altman_1986_pefr")
    stats = compare(table.wright1, table.mini1)
    assert (stats.bias, stats.sd) == approx((-2.117647, 38.76513), abs=1e-5)
    assert (stats.lower, stats.upper) == approx((-78.0973, 73.8620), abs=1e-4)
    assert stats.bias_interval == approx((-22.0488, 17.8135), abs=1e-4)
    assert stats.lower_interval == approx((-112.85, -43.34), abs=0.01)
    assert stats.upper_interval == approx((39.11, 108.62), abs=0.01)


def test_peak_flow_matches_the_1986_paper_with_its_rounded_steps(published):
    table = published("bland_altman_1986_pefr")
    stats = compare(table.wright1, table.mini1)
    bias, sd = round(stats.bias, 1), round(stats.sd, 1)
    assert (bias, sd) == (-2.1, 38.8)
    assert stats.bias_interval == approx((-22.0, 17.8), abs=0.05)
    half = 2.12 * sqrt(3 * sd**2 / stats.pairs)
    ends = [bias + side * 2 * sd + reach for side in (-1, 1) for reach in (-half, 0, half)]
    assert ends == approx([-114.3, -79.7, -45.1, 40.9, 75.5, 110.1], abs=0.06)


def test_blood_pressure_has_a_named_two_sided_interval_for_each_limit(published):
    table = published("bland_altman_1999_sbp")
    stats = compare(table.j1, table.s1, bands=(5, 10, 15))
    assert (stats.bias, stats.sd) == approx((-16.294118, 19.610993), abs=1e-6)
    assert (stats.lower, stats.upper) == approx((-54.7317, 22.1434), abs=1e-4)
    assert stats.bias_interval == approx((-20.5241, -12.0641), abs=1e-4)
    assert stats.lower_interval == approx((-61.9891, -47.4742), abs=1e-4)
    assert stats.upper_interval == approx((14.8860, 29.4009), abs=1e-4)
    assert "Bland and Altman (1999)" in stats.interval_method
    assert stats.within_bands_pct == approx({5: 1400 / 85, 10: 3100 / 85, 15: 4200 / 85})


def test_plain_limits_ignore_subjects_and_say_so(cardiac):
    stats = compare(cardiac.rv, cardiac.ic, cardiac.subject, limits="plain")
    assert (stats.bias, stats.sd) == approx((0.6021667, 0.961057), abs=1e-6)
    assert (stats.lower, stats.upper) == approx((-1.2815, 2.4858), abs=1e-4)
    assert "too narrow" in stats.notes[0]


def test_repeated_pairs_widen_the_limits_by_default(cardiac):
    stats = compare(cardiac.rv, cardiac.ic, subjects=cardiac.subject)
    assert (stats.limits, stats.subjects, stats.pairs) == ("repeated", 12, 60)
    assert (stats.sd, stats.lower, stats.upper) == approx((0.9906241, -1.3394566, 2.5437899), abs=1e-7)
    assert stats.sd**2 == approx(0.1707140 + (4.2090861 - 0.1707140) / 4.9818182)
    assert stats.sd**2 == approx(0.1707140 + 0.8106221)


def test_a_constant_true_value_uses_each_methods_own_variance(cardiac):
    stats = compare(cardiac.rv, cardiac.ic, cardiac.subject, limits="repeated_constant")
    assert (stats.sd, stats.lower, stats.upper) == approx((1.0519, -1.4595, 2.6638), abs=1e-4)
    assert stats.sd**2 == approx(0.9127 + (1 - 1 / 4.7682) * (0.1072 + 0.1379), abs=1e-4)


def test_mover_weights_subjects_alike(cardiac):
    stats = compare(cardiac.rv, cardiac.ic, cardiac.subject, limits="mover")
    assert (stats.bias, stats.sd) == approx((0.7092, 1.0235), abs=1e-4)
    assert (stats.lower, *stats.lower_interval) == approx((-1.2968, -2.6629, -0.5610), abs=2e-4)
    assert (stats.upper, *stats.upper_interval) == approx((2.7153, 1.9795, 4.0814), abs=2e-4)


def test_mover_matches_zous_example(cardiac):
    table = cardiac[cardiac.subject <= 4]
    stats = compare(table.rv, table.ic, table.subject, limits="mover")
    assert (stats.bias, stats.lower, stats.upper) == approx((0.7255, -2.14, 3.59), abs=0.005)
    assert (*stats.lower_interval, *stats.upper_interval) == approx((-9.83, -0.33, 1.77, 11.27), abs=0.02)


def test_percentiles(cardiac):
    stats = compare(cardiac.rv, cardiac.ic, cardiac.subject, limits="percentile")
    assert (stats.lower, stats.bias, stats.upper) == approx((-1.0163, 0.58, 2.45), abs=1e-4)


def test_percentage_error_is_of_the_mean_reference_and_variation_of_both(cardiac):
    stats = compare(cardiac.ic, cardiac.rv, cardiac.subject)
    assert stats.mean_reference == approx(5.324, abs=1e-3)
    assert stats.percentage_error_pct == approx(36.47, abs=0.005)
    assert 1.96 * stats.variation_pct == approx(38.66, abs=0.005)
    row = stats.table().set_index("figure").loc["Percentage error"]
    assert (row.unit, row.remark) == ("% of the mean reference", "Above 30%, within 45%")


def test_trending(cardiac):
    trend = trending(cardiac.ic, cardiac.rv, cardiac.subject, percent=False, zone=0.425, polar_zone=0.2525)
    assert (trend.changes, trend.four_quadrant.kept, trend.four_quadrant.concordant) == (48, 21, 16)
    assert trend.four_quadrant.concordance_pct == approx(76.2, abs=0.05)
    assert trend.polar.kept == 22
    assert (trend.polar.bias_deg, trend.polar.sd_deg) == approx((-6.414, 28.181), abs=1e-3)
    assert trend.polar.concordance_pct == approx(100 * 15 / 22)


def test_suns_thermodilution_study(published):
    table = published("sun_thermodilution_pairs")
    stats = compare(table.est_co_l_min, table.tco_l_min, table.case, limits="plain")
    assert (stats.subjects, stats.pairs) == (120, 1351)
    assert (stats.bias, stats.sd) == approx((-0.09, 0.98), abs=0.005)
    own_mean = table.groupby("case").tco_l_min.transform("mean")
    assert compare(own_mean, table.tco_l_min).sd == approx(0.85, abs=0.005)
