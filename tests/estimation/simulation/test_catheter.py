import numpy as np
import pytest
from pytest import approx

from estimation.simulation import Flush, Line
from estimation.simulation.catheter import BAG_MMHG, as_recorded, through_catheter


@pytest.mark.parametrize("damping", [0.1, 0.4, 0.7])
def test_a_step_overshoots_as_a_second_order_system_does(damping):
    step = np.r_[np.zeros(100), np.ones(5000)]
    overshoot = through_catheter(step, 5000, 12, damping).max() - 1
    assert overshoot == approx(np.exp(-np.pi * damping / np.sqrt(1 - damping**2)), abs=1e-3)


def test_the_gain_at_the_natural_frequency_is_one_over_twice_the_damping():
    sine = np.sin(2 * np.pi * 15 * np.arange(4000) / 1000)
    assert through_catheter(sine, 1000, 15, 0.2)[2000:].max() == approx(2.5, rel=0.01)


def test_a_steady_pressure_passes_unchanged_from_the_first_sample():
    assert through_catheter(np.full(50, 90.0), 125, 10, 0.1) == approx(90)


def test_a_flush_reads_the_bag_and_a_later_line_takes_over():
    lines = (Line(20, 0.7), Line(10, 0.1, start_s=14))
    recorded = as_recorded(np.full(8000, 80.0), 10, 1000, lines, (Flush(11), Flush(15)))
    assert recorded[1900] == approx(BAG_MMHG)
    assert recorded[2000:3000].min() > 65
    assert recorded[6000:7000].min() < 0
