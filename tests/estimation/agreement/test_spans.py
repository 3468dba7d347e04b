import numpy as np
import pandas as pd
import pytest

from estimation.agreement import clean_runs, timed_sections
from estimation.errors import InputError


def beats_each_second(count, bad=()):
    onset_s = np.arange(count, dtype=float)
    return pd.DataFrame({"onset_s": onset_s, "period_s": 1.0, "usable": ~np.isin(onset_s, bad)})


def test_sections_start_at_the_first_usable_beat_and_skip_gaps():
    beats = beats_each_second(6000, bad=[0, 1, *range(1800, 1900)]).drop(range(3500, 3700))
    assert timed_sections(beats).to_numpy().tolist() == [[2, 62], [1802, 1862], [5402, 5462]]


def test_each_period_gives_its_longest_and_latest_clean_run():
    beats = beats_each_second(120, bad=[42, 51, 68, 77, 86]).drop([100, 110])
    periods = pd.DataFrame({"name": list("abcde"), "start_s": [0, 30, 60, 90, 500]})
    runs = clean_runs(beats, periods.assign(end_s=periods.start_s + 30))
    assert runs.to_numpy().tolist() == [["a", 15, 30, 15], ["b", 30, 42, 12], ["d", 90, 100, 10]]
    assert runs.index.tolist() == [0, 1, 3]


@pytest.mark.parametrize("count", [0, 20])
def test_no_usable_beats_give_no_spans(count):
    beats = beats_each_second(count, bad=range(count))
    assert timed_sections(beats).empty
    assert clean_runs(beats, pd.DataFrame({"start_s": [0], "end_s": [20]})).empty


def test_impossible_spans_are_refused():
    with pytest.raises(InputError, match="no longer than"):
        timed_sections(beats_each_second(9), length_s=60, every_s=30)
    with pytest.raises(InputError, match="lacks end_s"):
        clean_runs(beats_each_second(9), pd.DataFrame({"start_s": [0]}))
