import numpy as np
import pytest
from pytest import approx

from estimation import InputError
from estimation.experiments import Reason, dose_trend
from tests.estimation.experiments.made_up import long

DOSES = np.array([0, 1, 3, 10, 30.0])


def experiment(response, doses=DOSES, subjects=6, noise=0.05):
    rng = np.random.default_rng(0)
    values = rng.normal(5, 1, (subjects, 1)) + response(doses) + rng.normal(0, noise, (subjects, len(doses)))
    return long(values, conditions=doses).rename(columns={"condition": "dose"})


@pytest.mark.parametrize("doses", [DOSES, DOSES[[0, 1, 2, 4]]])
def test_a_bracketed_fall_gives_its_ed50(doses):
    trend = dose_trend(experiment(lambda dose: -2 * dose / (dose + 4), doses))
    assert trend.ed50.low < 4 < trend.ed50.high < 6
    assert trend.ed50.response([0, 4]) == approx([0, -1], abs=0.1)
    assert trend.ed50.is_hill_fitted == (len(doses) == 5)
    assert "The ED50 was" in trend.sentence("TPR", "mmHg·min/L", "µg/kg/min")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (experiment(lambda dose: 0.1 * dose), Reason.NOT_BRACKETED),
        (experiment(lambda dose: 2 * dose / (dose + 0.2)), Reason.NOT_BRACKETED),
        (experiment(lambda dose: 0 * dose, noise=0), Reason.NO_RESPONSE),
        (experiment(np.sqrt, DOSES[1:]), Reason.NO_CONTROL),
        (experiment(np.sqrt, DOSES[:3]), Reason.TOO_FEW),
        (experiment(np.sqrt, DOSES[:1]), Reason.TOO_FEW),
        (experiment(np.sqrt, subjects=1), Reason.TOO_FEW),
        (experiment(lambda dose: np.nan * dose), Reason.TOO_FEW),
    ],
)
def test_otherwise_it_says_why_there_is_none(table, reason):
    trend = dose_trend(table)
    assert trend.ed50 is None
    assert trend.why_no_ed50.reason is reason
    assert "nan" not in trend.sentence()


def test_a_negative_dose_is_refused():
    with pytest.raises(InputError, match="below zero"):
        dose_trend(experiment(np.abs, DOSES - 1))
