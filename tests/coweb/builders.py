"""Recordings for tests, made through the same actions and jobs that users' files go through."""

from functools import cache

import numpy as np
import pandas as pd

from coweb.records.jobs.models import Job
from coweb.records.recordings.originals import keep
from coweb.workflows.calibrating.actions import calibrate_sites
from coweb.workflows.jobs.runner import run_here
from coweb.workflows.recordings.actions import add_recording
from estimation.simulation import Infusion, Scenario, Subject, simulate

RATE_HZ = 125
TITLES = {
    "radial": "Radial pressure (mmHg)",
    "femoral": "Femoral pressure (mmHg)",
    "aortic": "Aortic pressure (mmHg)",
    "lv": "LV pressure (mmHg)",
    "flow": "Aortic flow (L/min)",
}


@cache
def simulated(seed=0, duration_s=180, species="human"):
    """A subject whose output rises under dobutamine from 60 s on. `.beats` holds the truth."""
    drug = Infusion("dobutamine", 10, 60, np.inf)
    rate_hz = RATE_HZ if species == "human" else 500
    return simulate(Scenario(duration_s, rate_hz, Subject(species), seed, events=(drug,)))


@cache
def pressure_csv(signals=("radial", "flow"), seed=0, duration_s=180, species="human"):
    channels = {TITLES[signal]: simulated(seed, duration_s, species).channel(signal) for signal in signals}
    table = pd.DataFrame({title: channel.samples for title, channel in channels.items()})
    table = table.astype(float).round(2 if species == "human" else 4)
    table.insert(0, "time_s", np.arange(len(table)) / channels[TITLES[signals[0]]].rate_hz)
    return table.to_csv(index=False).encode()


def run_jobs():
    """Run all that is queued, and all that this queues, here and now."""
    while job := Job.objects.filter(state=Job.State.QUEUED).first():
        run_here(job.pk)


def uploaded(subject, content, by, name="pressure.csv"):
    return add_recording(subject, [keep(subject.study, name, [content])], by=by)


def processed(subject, content, by, name="pressure.csv"):
    recording = uploaded(subject, content, by, name)
    run_jobs()
    recording.refresh_from_db()
    return recording


def analysed(subject, content, by, name="pressure.csv"):
    recording = processed(subject, content, by, name)
    assert recording.job.state == Job.State.DONE, recording.job.message
    return recording


def calibrated(analysis, method, **options):
    (record,) = calibrate_sites([analysis], [method], **options).records
    return record


def rows_in(table):
    return [dict(zip((column.key for column in table.columns), row, strict=True)) for row in table.values()]
