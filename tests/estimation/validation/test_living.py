"""The aims on living subjects."""

from itertools import combinations

import pandas as pd
import pytest
from pytest import approx

from estimation import analyse
from estimation.calibration import (
    SCHEMES,
    Caution,
    Judgement,
    calibrate,
    change_between,
    learn,
    recording_cautions,
    states_of,
)
from estimation.methods import METHODS
from estimation.validation import living
from estimation.validation.scoring import Trial, score
from estimation.validation.tracking import track

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
WHOLE = [(0, 10)]


@pytest.fixture(scope="module")
def suction(reference_data):
    return living.suction(reference_data)


@pytest.fixture(scope="module")
def prior(suction):
    return learn(*suction.tables())


def test_learning_follows_lower_body_suction(suction, prior):
    found = track(suction, prior)
    assert found.no_change_rmsne_pct == approx(49.0, abs=0.05)  # from the references alone
    assert found.skill.rmsne_pct <= 26
    assert found.skill.direction_pct >= 93
    assert found.right_verdicts >= 0.9 * found.verdicts
    assert found.large_with_verdict >= found.large_changes / 2
    assert prior.worth.learned.rmsne_pct == approx(found.skill.rmsne_pct)
    assert prior.judgement is Judgement.HELPED


@pytest.mark.slow
def test_where_learning_does_not_help_it_costs_little(reference_data):
    for study in (living.drugs(reference_data), living.intensive_care(reference_data)):
        prior = learn(*study.tables())
        assert prior.judgement is Judgement.NOT_HELPED
        assert track(study, prior).skill.rmsne_pct <= track(study).skill.rmsne_pct + 0.5
        plain, learned = (score(Trial(study.visits, None, prior=each), "fused") for each in (None, prior))
        assert learned.rmsne_pct <= plain.rmsne_pct + 0.5


@pytest.mark.slow
def test_bands_and_verdicts_with_nothing_learned(reference_data, suction):
    drugs = living.drugs(reference_data)
    studies = (suction, suction.as_table(), drugs, drugs.as_table(), living.shock(reference_data))
    found = [track(study) for study in studies]
    assert all(90 <= each.in_band_pct <= 98 for each in found)
    assert sum(each.right_verdicts for each in found) >= 0.85 * sum(each.verdicts for each in found) > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("column", "options"), [("p_aortic_mmHg", {}), ("p_lv_mmHg", {"site": "lv", "rao_mmhg_s_l": 20})]
)
def test_a_bleeding_pig_never_rose(reference_data, prior, column, options):
    # Told that the pig is a man, so that Modelflow runs too.
    stages = [
        analyse(
            pd.read_csv(reference_data / "lv-and-aorta" / f"pig1150_{stage}.csv")[column],
            1000,
            age_years=45,
            sex="male",
            **options,
        )
        for stage in ("control", "hemorrhage1", "hemorrhage2", "hemorrhage3")
    ]
    reference = pd.DataFrame({"start_s": [0], "end_s": [10], "co_l_min": [4.0]})
    methods = [name for name in METHODS if all(f"{name}_raw" in beats for beats in stages)]
    assert methods
    for method in methods:
        calibrations = [calibrate(stages[0], reference, method, scheme).carried() for scheme in SCHEMES]
        if method == "fused":
            calibrations.append(calibrate(stages[0], reference, method, prior=prior).carried())
        for calibration in (None, *calibrations):
            states = [states_of(beats, WHOLE, method=method, calibration=calibration)[0] for beats in stages]
            for before, after in combinations(states, 2):
                for law in (None, prior):
                    found = change_between(before, after, "co", calibration, law)
                    assert found.verdict != "rose"
                    assert before is not states[0] or Caution.HIDDEN_FALL in found.cautions
    for beats in stages[1:]:
        stretches = recording_cautions(beats, states_of(stages[0], WHOLE)[0])
        assert Caution.HIDDEN_FALL in [stretch.caution for stretch in stretches]
