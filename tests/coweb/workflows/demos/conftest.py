from dataclasses import replace

import pytest

from coweb.workflows.demos.actions import load_demos
from estimation.simulation.studies import DEMO_STUDIES
from tests.coweb.builders import run_jobs


@pytest.fixture
def only(monkeypatch):
    """Leaves one demo on offer, with two short subjects."""

    def keep(paper):
        design = DEMO_STUDIES[paper]
        for other in reversed(list(DEMO_STUDIES)):  # so that they are put back in order
            monkeypatch.delitem(DEMO_STUDIES, other)
        small = replace(design, size=2, make_subject=lambda number, _: design.make_subject(number, True))
        monkeypatch.setitem(DEMO_STUDIES, paper, small)
        return small

    return keep


@pytest.fixture
def load(only, lab, owner):
    def loaded(paper):
        only(paper)
        (study,) = load_demos(lab, by=owner)
        run_jobs()
        assert set(study.jobs.values_list("state", "message")) == {("done", "")}
        return study

    return loaded
