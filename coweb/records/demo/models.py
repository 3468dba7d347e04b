from django.db import models

from coweb.records.base import Record
from coweb.records.studies.models import Study


class Demo(Record):
    """Marks a study as the demo of one paper, and remembers how far its loading has come."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="demo")
    paper = models.CharField(max_length=20)  # a key of `DEMO_STUDIES`
    subjects_added = models.PositiveIntegerField(default=0)
    is_loaded = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"demo of {self.paper}"
