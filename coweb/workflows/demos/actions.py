"""Giving a lab the demo studies."""

from django.db import transaction

from coweb.records.demo.models import Demo
from coweb.records.jobs.queue import enqueue
from coweb.records.labs.models import Lab, User
from coweb.records.studies.models import Study
from coweb.workflows.studies import save_study
from estimation.simulation.studies import DEMO_STUDIES

JOB_KIND = "demo"
FILE_PREFIX = "simulated-"


def missing_papers(lab: Lab) -> list[str]:
    """A demo that is in the bin can be loaded afresh."""
    held = set(Demo.objects.filter(study__lab=lab, study__binned_at=None).values_list("paper", flat=True))
    return [paper for paper in DEMO_STUDIES if paper not in held]


@transaction.atomic
def load_demos(lab: Lab, *, by: User) -> list[Study]:
    """Make the demo studies that the lab lacks, and queue the jobs that fill them."""
    Lab.objects.select_for_update().get(pk=lab.pk)  # the second of two clicks waits, and finds none missing
    studies = []
    for paper in missing_papers(lab):
        design = DEMO_STUDIES[paper]
        study = Study(
            lab=lab, title=design.title, description=design.description, kind=design.kind, is_simulated=True
        )
        Demo.objects.create(study=save_study(study, by=by), paper=paper)
        enqueue(JOB_KIND, study, study.pk, by=by)
        studies.append(study)
    return studies
