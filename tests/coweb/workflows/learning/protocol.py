"""A study in which flow is known to fall as the heart speeds up, and plain `fused` says that it rises."""

import numpy as np
import pandas as pd

from coweb.records.analyses.current import analyses_of
from coweb.records.annotations.models import Period, Reference
from coweb.records.studies.models import Subject
from coweb.results.estimates import estimates_of
from coweb.workflows.learning.actions import start_learning
from tests.coweb.builders import analysed, run_jobs

STEPS, STEP_S = 5, 120


def readings(seed):
    """A cuff reading for each step, with the true flow: rate^-0.8 × pulse^0.3, at the subject's level."""
    random, step = np.random.default_rng(seed), np.arange(STEPS)
    hr_bpm = (60 + 10 * step + random.normal(0, 3, STEPS)).round()
    pulse_mmhg = (45 + step + random.normal(0, 3, STEPS)).round()
    co_l_min = random.uniform(5, 7) * (hr_bpm / 60) ** -0.8 * (pulse_mmhg / 45) ** 0.3
    table = {"time_s": STEP_S * step, "sap_mmhg": 70 + pulse_mmhg, "dap_mmhg": 70, "hr_bpm": hr_bpm}
    return pd.DataFrame(table), co_l_min


def true_change_pct(seed):
    co_l_min = readings(seed)[1]
    return 100 * (co_l_min[-1] / co_l_min[0] - 1)


def enrol(study, by, seed, references=STEPS):
    table, co_l_min = readings(seed)
    subject = Subject.objects.create(study=study, code=f"S{seed}")
    recording = analysed(subject, table.to_csv(index=False).encode(), by)
    for step in range(STEPS):
        span = {"recording": recording, "start_s": STEP_S * step, "end_s": STEP_S * step + 60}
        Period.objects.create(**span, name=f"Step {step}", kind="task" if step else "baseline")
        if step < references:
            Reference.objects.create(**span, co_l_min=co_l_min[step], technique="other")
    return recording


def learned(study, by):
    job = start_learning(study, by=by)
    run_jobs()
    job.refresh_from_db()
    assert job.state == "done", job.message
    return study.learnings.first()


def fused(recording):
    return estimates_of(analyses_of(type(recording).objects.get(pk=recording.pk))[0])["fused"]


def last_step_pct(recording):
    return fused(recording).relative()["co_pct"].iloc[-1] - 100
