import numpy as np
import pandas as pd
import pytest

from estimation.agreement.baseline import Rule, protocols, trend_baseline
from estimation.agreement.protocol import Span
from estimation.analysis.primary import primary_method

BEATS = pd.DataFrame({"onset_s": np.arange(10.0, 400), "usable": True, "herd_raw": 1.0})
REST, MARKED, TILT = Span("Rest", 100, 160), Span("Rest", 100, 160, True), Span("Tilt", 20, 80)
STEP = Span("Dobutamine", 300, 400, drug="dobutamine", dose=5)


@pytest.mark.parametrize(
    ("periods", "steps", "rule", "start_s"),
    [
        ([TILT, MARKED], [STEP], Rule.MARKED, 100),
        ([TILT, REST], [STEP], Rule.FIRST_PERIOD, 20),
        ([], [STEP], Rule.BEFORE_INFUSION, 240),
        ([], [], Rule.FIRST_MINUTE, 10),
        ([Span("Rest", 500, 560, True)], [], Rule.FIRST_MINUTE, 10),
    ],
)
def test_the_first_rule_that_applies_gives_the_baseline(periods, steps, rule, start_s):
    found = trend_baseline(BEATS, "herd", periods, steps)
    assert (found.rule, found.span.start_s) == (rule, start_s)


@pytest.mark.parametrize(
    ("subjects", "baselines"),
    [
        ([[[TILT, MARKED]], [[REST, TILT]]], [["Rest"], ["Rest"]]),  # only one of them marked it
        ([[[TILT, MARKED]], [[TILT]]], [["Rest"], []]),  # the second missed it
        ([[[REST], [TILT]]], [["Rest"], []]),  # a file for each condition
    ],
)
def test_a_first_period_stands_in_unless_it_is_known_to_be_something_else(subjects, baselines):
    found = [[each.condition for each in own.periods if each.is_baseline] for own in protocols(subjects)]
    assert found == baselines


def test_the_primary_method_is_the_one_calibrated_most_or_else_run_most():
    ran = {"fused": 3, "herd": 3, "modelflow_lv": 1}
    assert primary_method({"herd": 2, "fused": 1}, ran) == "herd"
    assert primary_method({}, ran) == "fused"
    assert primary_method({}, ran | {"modelflow_lv": 4}) == "modelflow_lv"
