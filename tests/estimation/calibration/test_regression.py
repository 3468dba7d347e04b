import numpy as np
from pytest import approx
from scipy import stats

from estimation.calibration.regression import SlopePrior, regress


def test_the_posterior_equals_a_brute_force_sum():
    x = np.array([-0.3, -0.1, 0.0, 0.2, 0.4])
    y = np.array([1.42, 1.49, 1.63, 1.66, 1.87])
    variance = np.array([0.1, 0.05, 0.1, 0.2, 0.1]) ** 2
    fit = regress(
        x[:, None],
        y,
        variance,
        SlopePrior(np.array([[0.0], [1.0]]), np.array([0.7, 0.3]), np.array([0.2])),
        5,
    )

    level, slope, scale = np.meshgrid(
        np.linspace(0.6, 2.6, 801),
        np.linspace(-1, 2, 91),
        np.geomspace(0.05, 10, 31),
        indexing="ij",
        sparse=True,
    )
    density = (0.7 * stats.norm.pdf(slope, 0, 0.2) + 0.3 * stats.norm.pdf(slope, 1, 0.2)) * stats.t.pdf(
        np.log(scale), 3, scale=0.45
    )
    for at, value, stated in zip(x, y, variance, strict=True):
        density = density * stats.norm.pdf(value, level + slope * at, scale * np.sqrt(stated))
    density /= density.sum()
    mean_slope = (density * slope).sum()
    assert fit.slopes[0] == approx(mean_slope, rel=1e-3)
    assert fit.covariance[0, 0] == approx((density * (slope - mean_slope) ** 2).sum(), rel=1e-3)
    assert fit.level - fit.centre @ fit.slopes == approx((density * level).sum(), rel=1e-3)
