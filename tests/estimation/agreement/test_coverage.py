"""Intervals and tests against simulated truth. 400 studies put a true 95% within about ±3 points."""

import numpy as np
import pytest
from pytest import approx

from estimation.agreement import LIMITS, compare, percentiles
from estimation.agreement.association import proportional_bias
from estimation.agreement.normality import normality
from estimation.agreement.pairs import complete_pairs

BIAS, SD_BETWEEN, SD_WITHIN = 0.3, 0.8, 0.6  # so the SD of a difference is 1
TRUTH = np.array([BIAS, BIAS - 1.96, BIAS + 1.96])
UNEVEN = [2, 3, 3, 4, 5, 6, 8, 10, 15, 30]


def studies(counts, number=400, true_sd_within=1.0):
    """Both sides are equally noisy, so that there is no proportional bias."""
    generator = np.random.default_rng(0)
    subject = np.repeat(np.arange(len(counts)), counts)

    def draw(between, within):
        return generator.normal(0, between, len(counts))[subject] + generator.normal(0, within, len(subject))

    for _ in range(number):
        true = 10 + draw(1, true_sd_within)
        noise = [draw(SD_BETWEEN, SD_WITHIN) / 2**0.5 for _ in range(2)]
        yield complete_pairs(true + BIAS + noise[0], true + noise[1], subject)


def coverage(kind, simulated):
    found = [LIMITS[kind].compute(pairs) for pairs in simulated]
    ends = np.array([(each.bias_interval, each.lower_interval, each.upper_interval) for each in found])
    return ((ends[..., 0] <= TRUTH) & (ends[..., 1] >= TRUTH)).mean(axis=0)


@pytest.mark.parametrize(
    ("kind", "counts", "true_sd_within"),
    [
        ("plain", [1] * 40, 1),
        ("repeated", UNEVEN, 1),
        ("repeated_constant", UNEVEN, 0),
        ("mover", UNEVEN, 1),
        ("percentile", [1] * 400, 1),
    ],
)
def test_intervals_cover_the_truth(kind, counts, true_sd_within):
    assert coverage(kind, studies(counts, true_sd_within=true_sd_within)) == approx([0.95] * 3, abs=0.035)


def test_plain_intervals_fail_when_subjects_repeat():
    assert coverage("plain", studies(UNEVEN)).max() < 0.7


def test_resampled_subjects_cover_the_truth(monkeypatch):
    monkeypatch.setattr(percentiles, "RESAMPLES", 200)
    assert coverage("percentile", studies([8] * 60, number=100)).min() >= 0.85


def test_resampling_by_blocks_equals_joining_whole_subjects():
    pairs = next(studies(UNEVEN))
    generator = np.random.default_rng(percentiles.SEED)
    by_subject = [pairs.difference[pairs.subject == subject] for subject in range(len(UNEVEN))]
    draws = (generator.integers(len(UNEVEN), size=len(UNEVEN)) for _ in range(percentiles.RESAMPLES))
    resamples = [np.concatenate([by_subject[subject] for subject in drawn]) for drawn in draws]
    ends = np.percentile([np.percentile(each, [50, 2.5, 97.5]) for each in resamples], [2.5, 97.5], axis=0)
    stats = compare(pairs.estimate, pairs.reference, pairs.subject, limits="percentile")
    assert np.array([stats.bias_interval, stats.lower_interval, stats.upper_interval]) == approx(ends.T)


def test_repeated_pairs_do_not_invent_proportional_bias():
    simulated = list(studies([20] * 10))
    assert np.mean([proportional_bias(pairs).found for pairs in simulated]) == approx(0.05, abs=0.035)
    as_independent = (complete_pairs(pairs.estimate, pairs.reference, None) for pairs in simulated)
    assert np.mean([proportional_bias(pairs).found for pairs in as_independent]) > 0.3


@pytest.mark.parametrize("count", [10, 2000])
def test_one_normal_sample_in_twenty_is_rejected(count):
    assert np.mean([normality(pairs).rejected for pairs in studies([1] * count)]) == approx(0.05, abs=0.035)
