from django.db import models
from django.utils.functional import cached_property

from coweb.analyses.models import Analysis
from coweb.records import Authored
from coweb.studies.models import Study
from estimation import calibration


class Calibration(Authored):
    """Never changed, except in which one is active. It is applied when results are read."""

    analysis = models.ForeignKey(Analysis, models.CASCADE, related_name="calibrations")
    method = models.CharField(max_length=40)
    scheme = models.CharField(max_length=40)
    source = models.CharField(max_length=20)  # a key of `analyses.references.SOURCES`
    choice = models.JSONField()  # the fields of `estimation.calibration.Choice`
    fit = models.JSONField()  # `estimation.calibration.Calibration.to_dict()`
    # The record that this one was carried from, or was refitted from after a new analysis.
    origin = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="+")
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
