import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import linalg, stats

from estimation import InputError, analyse_table
from estimation.calibration import Calibration, Judgement, Prior, calibrate, learn
from estimation.calibration.explanation import explain
from estimation.calibration.skill import Skill
from estimation.calibration.uncalibrated import relative
from estimation.methods.features import log_features
from tests.estimation.calibration.builders import by_minute, minute_references, steady_minutes
from tests.estimation.calibration.protocol import SLOPES, study, subject, true_l_min


@pytest.fixture(scope="module")
def prior():
    return learn(*study())


def through_json(stored):
    return json.loads(json.dumps(stored.to_dict(), allow_nan=False))


def test_the_law_of_a_protocol_is_recovered(prior):
    assert prior.law(has_ejection=True).slopes[:4] == approx(SLOPES, abs=0.12)
    assert prior.judgement is Judgement.HELPED
    assert prior.worth.learned.share_seen == approx(1, abs=0.1)
    assert prior.worth.learned.rmsne_pct == approx(100 * 0.03 * np.sqrt(2), rel=0.4)


def test_the_law_equals_that_of_the_whole_model_written_out():
    beats, references = study(3, states=4, noise=0.1)
    x, y = log_features(beats)[::60], np.log(references.co_l_min.to_numpy())
    contrasts = linalg.block_diag(*[linalg.helmert(4)] * 3)  # which remove each subject's level
    x, y, same = contrasts @ x, contrasts @ y, linalg.block_diag(*[np.ones((3, 3))] * 3)
    mean = np.array([0.6, 0.002, 0.479, 0.916, 0.038])  # the weighted slopes in docs/fused.md
    law, own = np.diag([0.5, 0.5, 0.5, 0.3, 0.3]) ** 2, np.diag([0.15, 0.15, 0.15, 0.3, 0.3]) ** 2
    weights, slopes = [], []
    for scale in np.geomspace(0.05, 10, 31):
        for spread in (0.5, 1, 2):
            noise = scale**2 * (0.08**2 + 0.05**2) * np.eye(9)
            total = x @ law @ x.T + spread**2 * same * (x @ own @ x.T) + noise
            density = stats.multivariate_normal.pdf(y, x @ mean, total)
            weights.append(density * stats.t.pdf(np.log(scale), 3, scale=0.45))
            slopes.append(mean + law @ x.T @ np.linalg.solve(total, y - x @ mean))
    assert learn(beats, references).law(True).slopes == approx(np.average(slopes, 0, weights), abs=1e-6)


def test_one_reference_gives_flow_and_none_gives_percent(prior):
    beats, _ = subject(50)
    truth = true_l_min(beats)
    calibration = calibrate(beats, minute_references([truth[0]]), "fused", prior=prior)
    assert calibration.apply(beats).co_l_min.to_numpy() == approx(truth, rel=0.06)
    assert relative(beats, "fused", prior=prior).co_pct.to_numpy() == approx(100 * truth / truth[0], rel=0.06)
    assert explain(calibration)["learned_from_subjects"] == 8


def test_a_subjects_own_references_refine_the_law(prior):
    own = (-0.3, 0.4, 0.3, 1.0)
    beats, references = subject(50, states=40, slopes=own)
    slopes = calibrate(beats, references, "fused", prior=prior).posterior.slopes
    assert (abs(slopes[:3] - own[:3]) < abs(slopes[:3] - SLOPES[:3])).all()


def test_the_stored_record_alone_gives_the_law_without_a_subject(prior):
    beats, references = study()
    others = learn(beats, references[references.subject != "S3"])
    without = Prior.from_dict(through_json(prior)).without("S3")
    assert without.subjects == others.subjects
    assert without.law(True).slopes == approx(others.law(True).slopes)
    assert without.law(True).covariance == approx(others.law(True).covariance)
    assert prior.without("a stranger") is prior
    with pytest.raises(InputError, match="left out already"):
        without.without("S4")


def test_a_named_subject_never_gets_a_law_learned_from_itself(prior):
    beats, references = subject(3)
    assert calibrate(beats, references[:1], "fused", prior=prior).posterior.law.subjects == 7


def test_a_calibration_keeps_its_law(prior):
    beats, references = subject(50)
    calibration = calibrate(beats, references[:2], "fused", prior=prior)
    pd.testing.assert_frame_equal(
        Calibration.from_dict(through_json(calibration)).apply(beats), calibration.apply(beats)
    )


@pytest.mark.parametrize("count", [0, 1, 2])
def test_too_few_subjects_are_said_to_be(count):
    beats, references = study(4)
    kept = references[(references.subject < f"S{count}") | (references.start_s == 0)]
    prior = Prior.from_dict(through_json(learn(beats, kept)))
    assert (prior.judgement, len(prior.subjects)) == (Judgement.TOO_FEW_SUBJECTS, count)
    assert "too few" in prior.sentence
    own, measured = subject(0)
    assert calibrate(own, measured[:1], "fused", prior=prior).apply(own).co_l_min.notna().all()


def test_references_that_are_only_noise_have_not_helped():
    assert learn(*study(noise=0.2, slopes=(0, 0, 0, 0))).judgement is Judgement.NOT_HELPED


def test_each_recording_has_its_own_clock_and_level(prior):
    beats, references = study()
    paired = {f"S{seed}": f"P{seed // 2}" for seed in range(8)}
    beats, references = (
        each.assign(recording=each.subject, subject=each.subject.map(paired)) for each in (beats, references)
    )
    visited = learn(beats, references)
    assert visited.subjects == ("P0", "P1", "P2", "P3")
    assert visited.law(True).slopes[:4] == approx(SLOPES, abs=0.15)
    with pytest.raises(InputError, match="Give both tables the column recording"):
        learn(beats, references.drop(columns="recording"))


@pytest.mark.parametrize(("lacking", "is_used"), [(2, True), (6, False), (8, False)])
def test_ejection_time_is_used_where_half_of_the_subjects_have_it(lacking, is_used):
    slopes = (*SLOPES[:3], 0)
    beats, references = study(slopes=slopes)
    prior = learn(
        beats.assign(end_systole_s=beats.end_systole_s.mask(beats.subject < f"S{lacking}")), references
    )
    assert prior.law(True).has_ejection == is_used
    assert prior.law(False).slopes[:4] == approx(slopes, abs=0.1)
    new, _ = subject(50)
    truth = true_l_min(new, slopes)
    for each in (new, new.drop(columns="end_systole_s")):
        flow = calibrate(each, minute_references([truth[0]]), "fused", prior=prior).apply(each).co_l_min
        assert flow.to_numpy() == approx(truth, rel=0.1)


def test_hours_of_a_flow_probe_on_every_beat():
    beats, _ = study(3, states=120)
    flow = true_l_min(beats) * np.exp(np.random.default_rng(0).normal(0, 0.05, len(beats)))
    probe = beats[["subject"]].assign(start_s=beats.onset_s, end_s=beats.onset_s + 1, co_l_min=flow)
    prior = learn(beats, probe.assign(technique="flow_probe"))
    assert prior.law(True).slopes[:4] == approx(SLOPES, abs=0.05)
    assert prior.worth.changes == 3 * 239


def test_references_for_validation_teach_nothing():
    beats, references = study(4)
    assert learn(
        beats, references.assign(use=np.where(references.subject == "S0", "validation", ""))
    ).subjects == ("S1", "S2", "S3")


@pytest.mark.parametrize("times", [{}, {"onset_s": [0.0, 1, 2, 3]}, {"onset_s": [0.0, 300, 600, 900]}])
def test_readings_with_ejection_time_are_not_taken_for_a_stream(times):
    readings = {"sap_mmhg": [120, 115, 110, 100], "dap_mmhg": 70, "map_mmhg": 85, "hr_bpm": [65, 70, 80, 90]}
    beats = analyse_table(pd.DataFrame(readings | times).assign(ejection_s=0.3))
    references = pd.DataFrame({"start_s": beats.onset_s, "end_s": beats.onset_s, "co_l_min": [6, 5, 4, 3]})
    assert explain(calibrate(beats, references, "fused"))["independent_references"] == 4


def test_a_minute_of_beats_is_a_stream():
    probe = pd.DataFrame({"start_s": np.arange(60), "end_s": np.arange(1, 61), "co_l_min": 5.0})
    assert explain(calibrate(steady_minutes(), probe, "fused"))["independent_references"] == 2


def test_skill_by_hand():
    skill = Skill.of(np.log([0.8, 1.1, 1.0]), np.log([0.5, 0.8, 1.0]))
    assert skill.rmsne_pct == approx(100 * np.sqrt((0.6**2 + 0.375**2) / 3))
    assert skill.direction_pct == 50
    assert skill.share_seen == approx((0.2231 * 0.6931 - 0.0953 * 0.2231) / (0.6931**2 + 0.2231**2), abs=1e-3)


def test_bad_input_is_refused(prior):
    beats, references = study(2)
    own, measured = subject(50)
    for call, message in (
        (lambda: learn(beats.drop(columns="subject"), references), "need a column subject"),
        (lambda: learn(beats, references.assign(subject="X")), "Name them alike"),
        (lambda: learn(beats.drop(columns="fused_raw"), references), "no estimate by “fused”"),
        (lambda: calibrate(own, measured, "herd", prior=prior), "serves only"),
        (lambda: calibrate(beats, measured, "fused", prior=prior), "several subjects"),
        (lambda: Prior.from_dict({"format_version": 2}), "format version 2"),
    ):
        with pytest.raises(InputError, match=message):
            call()


def test_the_band_under_a_law_holds_new_references():
    prior, held = learn(*study(noise=0.1)), []
    for seed in range(50, 75):
        beats, references = subject(seed, noise=0.1)
        band = calibrate(beats, references[:1], "fused", prior=prior).apply(beats)
        held += list(
            references.co_l_min.between(by_minute(band.co_low_l_min), by_minute(band.co_high_l_min))[1:]
        )
    assert 0.9 < np.mean(held) < 0.995
