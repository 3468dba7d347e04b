"""What a user does to a study's lettered figures."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from typing import Any

from django.db import transaction

from coweb.records.base import deleted_meanwhile
from coweb.records.figures.models import LETTERS, FigurePlot, LetteredFigure
from coweb.records.figures.options import PageOptions, PlotOptions
from coweb.records.labs.models import User
from coweb.records.recordings.models import Recording
from coweb.records.sharing import audit
from estimation.errors import InputError


@dataclass(frozen=True)
class Source:
    """Where a plot comes from, in the fields of `FigurePlot`."""

    route: str
    recording: Recording | None
    query: dict[str, list[str]]
    name: str
    about: str = ""
    place: int = 0


@contextmanager
def _editing(figure: LetteredFigure) -> Iterator[None]:
    """One change at a time, each to the figure as it then stands."""
    with transaction.atomic():
        figure.study.lock()
        if not figure._state.adding:
            try:
                figure.refresh_from_db()
            except LetteredFigure.DoesNotExist:
                raise deleted_meanwhile(figure) from None
        yield


def _changed(figure: LetteredFigure, how: str, by: User) -> None:
    audit.record(figure.study, by, audit.Action.CHANGED, f"the figure “{figure}”: {how}")


def add_plot(figure: LetteredFigure, source: Source, options: PlotOptions, *, by: User) -> FigurePlot:
    """As the figure's last letter. An unsaved figure is saved, and numbered if it has no title."""
    with _editing(figure):
        if figure._state.adding:
            taken = set(figure.study.figures.values_list("title", flat=True))
            figure.title = figure.title or next(
                title for n in count(1) if (title := f"Figure {n}") not in taken
            )
            figure.created_by = by
            figure.save()
            audit.record(figure.study, by, audit.Action.CREATED, f"the figure “{figure}”")
        plots = list(figure.plots.all())
        if len(plots) >= len(LETTERS):
            raise InputError(
                f"“{figure}” is full, with {len(LETTERS)} plots. Remove one, or start a new figure."
            )
        position = plots[-1].position + 1 if plots else 0
        _changed(figure, f"added “{source.name}”", by)
        return figure.plots.create(position=position, options=options.stored(), **vars(source))


def adjust(figure: LetteredFigure, page: Mapping[str, Any], plots: Mapping[str, Any], *, by: User) -> None:
    """`page` holds the options that were changed, and `plots` the options of changed plots, by id."""
    with _editing(figure):
        figure.options = PageOptions.read({**figure.options, **page}).stored()
        figure.save(update_fields=["options"])
        for plot in figure.plots.all():
            if str(plot.pk) in plots:
                plot.options = PlotOptions.read(plots[str(plot.pk)]).stored()
                plot.save(update_fields=["options"])
        if page or plots:
            _changed(figure, "its settings", by)


def rename(figure: LetteredFigure, title: str, *, by: User) -> None:
    with _editing(figure):
        if title != figure.title:
            _changed(figure, f"renamed it “{title}”", by)
            figure.title = title
            figure.save(update_fields=["title"])


def move_plot(plot: FigurePlot, place: int, *, by: User) -> None:
    """To a place counted from zero, so that asking twice moves it once."""
    with _editing(plot.figure):
        before = list(plot.figure.plots.all())
        if plot not in before:
            raise deleted_meanwhile(plot)
        plots = [each for each in before if each != plot]
        plots.insert(place, plot)
        if plots != before:
            for position, each in enumerate(plots):
                each.position = position
            FigurePlot.objects.bulk_update(plots, ["position"])
            _changed(plot.figure, f"moved “{plot}” to {LETTERS[plots.index(plot)]}", by)


def remove_plot(plot: FigurePlot, *, by: User) -> None:
    with _editing(plot.figure):
        if plot.figure.plots.filter(pk=plot.pk).delete()[0]:
            _changed(plot.figure, f"removed “{plot}”", by)


def delete(figure: LetteredFigure, *, by: User) -> None:
    with _editing(figure):
        audit.record(figure.study, by, audit.Action.DELETED, f"the figure “{figure}”")
        figure.delete()
