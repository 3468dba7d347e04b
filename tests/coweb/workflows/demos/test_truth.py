"""The demos' results, as the application gives them, beside what the simulation knows."""

from importlib import import_module

import numpy as np
import pytest
from pytest import approx

from coweb.records.analyses.current import analyses_in
from coweb.records.analyses.tables import beats_of
from coweb.results.estimates import estimates_of
from estimation.simulation import simulate

ACCEPTABLE_RMSNE = 0.15  # Parlikar et al. 2007


@pytest.fixture
def with_truth(load, monkeypatch):
    """Loads a demo, and gives each analysis that has periods, with the simulation that made its file."""

    def loaded(paper):
        runs = {}

        def remembered(scenario):
            run = simulate(scenario)
            runs.setdefault(scenario.seed, run)  # a subject's further run is a short aortic recording
            return run

        monkeypatch.setattr(import_module(f"estimation.simulation.studies.{paper}"), "simulate", remembered)
        study = load(paper)
        truths = dict(zip(study.subjects.all(), runs.values(), strict=True))
        analyses = [each for each in analyses_in(study) if each.recording.periods.all()]
        return [(analysis, truths[analysis.recording.subject]) for analysis in analyses]

    return loaded


def errors(analysis, co_l_min, truth, spans):
    onset_s = beats_of(analysis).onset_s
    return [
        co_l_min[onset_s.between(span.start_s, span.end_s)].mean()
        / truth.mean_co_l_min(span.start_s, span.end_s)
        - 1
        for span in spans
    ]


@pytest.mark.parametrize(
    ("paper", "method", "spans"),
    [
        ("parlikar", "parlikar", "infusions"),
        ("smith", "windkessel3", "references"),
        ("valsecchi", "modelflow_lv", "periods"),
    ],
)
def test_the_papers_method_follows_the_true_output(with_truth, paper, method, spans):
    found = []
    for analysis, truth in with_truth(paper):
        co_l_min = estimates_of(analysis)[method].absolute().co_l_min
        found += errors(analysis, co_l_min, truth, getattr(analysis.recording, spans).all())
    assert len(found) >= 10
    assert np.sqrt(np.mean(np.square(found))) < ACCEPTABLE_RMSNE


def test_the_volunteers_device_is_off_by_one_factor_in_every_period(with_truth):
    for analysis, truth in with_truth("hill"):
        found = errors(
            analysis, beats_of(analysis).reference_co_l_min, truth, analysis.recording.periods.all()
        )
        assert found == approx([np.mean(found)] * 6, abs=0.02)
