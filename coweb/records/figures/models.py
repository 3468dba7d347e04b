from string import ascii_uppercase

from django.db import models
from django.urls import reverse

from coweb.records.base import Authored, Record
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Study

LETTERS = ascii_uppercase[:12]


class LetteredFigure(Authored):
    """Several plots set as one figure. It holds no results, so it is drawn from the data as they now are."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="figures")
    title = models.CharField(max_length=200)
    options = models.JSONField(default=dict)  # PageOptions

    class Meta:
        ordering = ["created_at"]
        verbose_name = "figure"

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("figure", args=[self.pk])

    def lettered_plots(self) -> list[tuple[str, "FigurePlot"]]:
        return list(zip(LETTERS, self.plots.all(), strict=False))


class FigurePlot(Record):
    """One plot of a lettered figure: the page that draws it, and which of that page's plots it is."""

    figure = models.ForeignKey(LetteredFigure, models.CASCADE, related_name="plots")
    position = models.PositiveIntegerField()
    # The page's address in parts, since a study that is imported gets new ids.
    route = models.CharField(max_length=100)
    recording = models.ForeignKey(Recording, models.SET_NULL, null=True, blank=True, related_name="+")
    query = models.JSONField(default=dict)  # a list of values for each name
    name = models.TextField()  # its title, without caveats
    place = models.PositiveSmallIntegerField(default=0)  # among the page's plots of that name
    about = models.TextField(blank=True)  # the method and quantity that it showed when it was added
    options = models.JSONField(default=dict)  # PlotOptions

    class Meta:
        ordering = ["position"]
        verbose_name = "plot"

    def __str__(self) -> str:
        return self.name

    @property
    def study(self) -> Study:
        return self.figure.study
