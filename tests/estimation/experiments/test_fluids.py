import numpy as np
import pandas as pd
import pytest

from estimation import InputError
from estimation.experiments import Reason, Responsiveness, responsiveness, roc
from estimation.experiments.fluids import is_fluid
from tests.estimation.experiments.made_up import boluses


def reasons(result):
    return {note.reason for note in result.notes}


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(15, 30, "responder"), (-5, 14, "non_responder"), (8, 25, "unclear"), (np.nan, np.nan, "unclear")],
)
def test_the_whole_interval_decides(low, high, expected):
    assert responsiveness(low, high, threshold_pct=15) == expected


def test_unclear_boluses_and_repeated_subjects_are_said():
    table = boluses().assign(subject=np.arange(25) // 2)
    table["response"] = table.response.map({True: Responsiveness.RESPONDER, False: "non_responder"})
    table.loc[25] = [30, Responsiveness.UNCLEAR, 99]
    result = roc(table, "ppv")
    assert reasons(result) == {Reason.LEFT_OUT, Reason.REPEATED_SUBJECTS}
    assert result.sentence("PPV") == (
        "The area under the ROC curve of PPV was 0.87 (95% CI 0.72 to 1.00; 12 responses, 13 non-responses). "
        "The best threshold was 10.5% (sensitivity 83%, specificity 77%), with a grey zone from 8.5 to 13.5%."
    )


def test_too_few_of_a_class_give_no_curve():
    result = roc(boluses().iloc[:14], "ppv")
    assert result.curve.empty
    assert result.sentence().endswith("There are 12 and 2.")


@pytest.mark.parametrize(("ppv", "auc"), [([9, 8, 7, 3, 2, 1], 1), ([5] * 6, 0.5), ([1, 2, 3, 7, 8, 9], 0)])
def test_an_area_without_variance_claims_no_interval(ppv, auc):
    result = roc(pd.DataFrame({"ppv": ppv, "response": [True] * 3 + [False] * 3}), "ppv")
    assert (result.auc, result.grey_zone) == (auc, None)
    assert Reason.NO_VARIANCE in reasons(result)
    assert "nan" not in result.sentence()


def test_an_unknown_response_is_refused():
    with pytest.raises(InputError, match="true, false"):
        roc(boluses().assign(response="yes"), "ppv")


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        (("Ringer's lactate",), True),
        (("RL", 250, "mL"), True),
        (("HES", 4, "mL/kg"), True),
        (("Phenylephrine", 2, "mL"), False),
        (("Propofol", 200, "mg"), False),
    ],
)
def test_a_fluid_is_known_by_its_name_or_its_volume(event, expected):
    assert is_fluid(*event) is expected
