import uuid

from django.db import models
from django.utils.functional import cached_property

from coweb.records.analyses.models import Analysis
from coweb.records.base import Authored
from coweb.records.jobs.models import Job
from coweb.records.studies.models import Study
from estimation import calibration


class Calibration(Authored):
    """Never changed, except in which one is active. It is applied when results are read."""

    analysis = models.ForeignKey(Analysis, models.CASCADE, related_name="calibrations")
    method = models.CharField(max_length=40)
    scheme = models.CharField(max_length=40)
    source = models.CharField(max_length=20)  # a key of `analyses.references.SOURCES`
    choice = models.JSONField()  # the fields of `estimation.calibration.Choice`
    fit = models.JSONField()  # `estimation.calibration.Calibration.to_dict()`
    # The fit can hold every beat, so lists read this: points, coefficients, fallback, in_sample_rmsne_pct.
    summary = models.JSONField(default=dict)
    references_sha256 = models.CharField(max_length=64, blank=True)  # shows when they have since changed
    # The recording's `CHANNEL_SETTINGS` then. While they hold, so do the references from its own channels.
    channel_settings = models.JSONField(null=True, blank=True)
    batch = models.UUIDField(default=uuid.uuid4)  # shared by the records that one action made
    # The record that this one was carried from, or was refitted from after a new analysis.
    origin = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="+")
    is_carried = models.BooleanField(default=False)
    is_active = models.BooleanField(default=True)

    class Meta:
        ordering = ["-created_at"]
        constraints = [
            models.UniqueConstraint(
                fields=["analysis", "method"],
                condition=models.Q(is_active=True),
                name="one_active_calibration",
            )
        ]

    def __str__(self) -> str:
        return f"{self.method} on {self.analysis}"

    @property
    def study(self) -> Study:
        return self.analysis.study

    @cached_property
    def fitted(self) -> calibration.Calibration:
        return calibration.Calibration.from_dict(self.fit)


class StudyCalibration(Authored):
    """A request to calibrate every recording of a study, and what came of it."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="calibration_requests")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    methods = models.JSONField(null=True, blank=True)  # None means all that ran
    scheme = models.CharField(max_length=40, blank=True)  # empty for each method's default
    source = models.CharField(max_length=20, blank=True)  # empty for each recording's default
    choice = models.JSONField()
    carries = models.BooleanField(default=False)  # to a subject's recordings that have no references
    problems = models.JSONField(default=dict, blank=True)  # {recording's id: what could not be done, and why}

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"calibration of {self.study}"
