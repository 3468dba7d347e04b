from pathlib import Path
from typing import Any

from django.db import models

from coweb.records.analyses.fingerprint import Fingerprint, fingerprint
from coweb.records.base import Authored
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Study
from estimation.analysis.results import nearest_method
from estimation.methods import METHODS


class Analysis(Authored):
    """One finished run on one pressure channel or table. Never changed: a re-run is a new one."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="analyses")
    is_current = models.BooleanField(default=True)  # the latest for its channel; the one field that changes
    channel_number = models.PositiveIntegerField()  # 0 for a table of readings
    channel_name = models.TextField()
    site = models.CharField(max_length=20, blank=True)  # an arterial site, or "lv"

    software_version = models.CharField(max_length=40)
    inputs = models.JSONField()  # the files' names and hashes, the answers, and the channels' roles
    settings = models.JSONField()  # the fields of `estimation.settings.Settings`
    parameters = models.JSONField()  # {method: {parameter: value used}}, for the methods that ran
    skipped = models.JSONField()  # {method: why it could not run}
    warnings = models.JSONField()
    findings = models.JSONField()
    beat_count = models.PositiveIntegerField()
    usable_count = models.PositiveIntegerField()
    # The sources of references that its own files hold: "beats", "monitor", both or neither.
    reference_sources = models.JSONField(default=list)

    class Meta:
        ordering = ["channel_number", "-created_at"]
        verbose_name_plural = "analyses"
        constraints = [
            models.UniqueConstraint(
                fields=["recording", "channel_number"],
                condition=models.Q(is_current=True),
                name="one_current_analysis",
            )
        ]

    def __str__(self) -> str:
        return f"{self.channel_name} in {self.recording}"

    @property
    def study(self) -> Study:
        return self.recording.study

    @property
    def folder(self) -> Path:
        return self.recording.folder / f"analysis-{self.pk}"

    @property
    def fingerprint(self) -> Fingerprint:
        return fingerprint(self.inputs, self.settings)

    def chosen_parameters(self, method: str) -> dict[str, Any]:
        """The values that a method ran with, and None for those that it was left to work out."""
        given = self.settings["parameters"].get(method, {})
        return {
            each.name: given.get(each.name)
            if each.default is None
            else self.parameters[method].get(each.name, each.default)
            for each in METHODS[method].parameters
        }

    @property
    def why_no_flow(self) -> str:
        """A sentence, where no method ran; otherwise empty."""
        if self.parameters:
            return ""
        name = nearest_method(self.skipped)
        why = self.skipped[name].partition(" (parameter ")[0]  # without its name in code
        return f"There is no estimate of flow: {METHODS[name].title} {why}."

    @property
    def species(self) -> str:
        return self.settings["species"]

    @property
    def site_title(self) -> str:
        return "LV" if self.site == "lv" else self.site.capitalize() or self.channel_name

    @property
    def usable_pct(self) -> float:
        return 100 * self.usable_count / self.beat_count
