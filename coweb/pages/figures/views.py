from uuid import UUID

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from coweb.display.pdf import MOST_BYTES, pdf_of
from coweb.pages.downloads import file_stem
from coweb.pages.figures.forms import AdjustmentForm, NewPlotForm, PlaceForm, TitleForm, sent
from coweb.pages.figures.sources import address_of, drawn_again, source_at
from coweb.pages.sharing.middleware import open_to_link_holders
from coweb.records.base import deleted_meanwhile
from coweb.records.figures.models import FigurePlot, LetteredFigure
from coweb.records.figures.options import PageOptions, PlotOptions
from coweb.records.sharing.access import get_editable, get_results, user_of
from coweb.records.studies.models import Study
from coweb.workflows import figures


@open_to_link_holders
@require_safe
def listing(request: HttpRequest, study_id: UUID) -> HttpResponse:
    study = get_results(request, Study, study_id)
    context = {"study": study, "figures": study.figures.prefetch_related("plots")}
    return render(request, "figures/figures.html", context)


@open_to_link_holders
@require_safe
def lettered(request: HttpRequest, figure_id: UUID) -> HttpResponse:
    figure = get_results(request, LetteredFigure, figure_id)
    kept = {
        "title": figure.title,
        "stem": file_stem(figure.study.title, figure.title),
        "page": PageOptions.read(figure.options).stored(),
    }
    plots = [(letter, each, address_of(each)) for letter, each in figure.lettered_plots()]
    context = {"study": figure.study, "figure": figure, "plots": plots, "kept": kept, "tab": "figures"}
    return render(request, "figures/figure.html", context)


@open_to_link_holders
@require_safe
def plot(request: HttpRequest, plot_id: UUID) -> HttpResponse:
    return JsonResponse(drawn_again(get_results(request, FigurePlot, plot_id), request))


@open_to_link_holders
@require_safe
def dialog(request: HttpRequest, study_id: UUID) -> HttpResponse:
    return render(request, "figures/dialog.html", {"study": get_results(request, Study, study_id)})


@open_to_link_holders
@require_safe
def lettered_dialog(request: HttpRequest, figure_id: UUID) -> HttpResponse:
    figure = get_results(request, LetteredFigure, figure_id)
    return render(request, "figures/dialog.html", {"study": figure.study, "figure": figure})


@open_to_link_holders
@require_POST
def pdf(request: HttpRequest, study_id: UUID) -> HttpResponse:
    get_results(request, Study, study_id)
    svg = b"".join(file.read(MOST_BYTES + 1) for file in request.FILES.getlist("svg")[:1])
    return HttpResponse(pdf_of(svg), content_type="application/pdf")


@require_POST
def add_plot(request: HttpRequest, study_id: UUID) -> HttpResponse:
    study, given = get_editable(request, Study, study_id), sent(NewPlotForm, request)
    source = source_at(given["address"], study, given["name"], given["about"], given["place"])
    # A size that suited one plot would not suit several, so a new figure takes only the font and the greys.
    page = PageOptions.read(
        {key: value for key, value in given["page"].items() if key in ("font_pt", "is_grey")}
    )
    new = LetteredFigure(study=study, options=page.stored())
    if (figure := study.figures.filter(pk=given["figure"]).first() if given["figure"] else new) is None:
        raise deleted_meanwhile(new)
    figures.add_plot(figure, source, PlotOptions.read(given["options"]), by=user_of(request))
    return JsonResponse({"url": figure.get_absolute_url()})


@require_POST
def adjust(request: HttpRequest, figure_id: UUID) -> HttpResponse:
    figure = get_editable(request, LetteredFigure, figure_id)
    figures.adjust(figure, **sent(AdjustmentForm, request), by=user_of(request))
    return JsonResponse({"url": figure.get_absolute_url()})


@require_POST
def rename(request: HttpRequest, figure_id: UUID) -> HttpResponse:
    figure = get_editable(request, LetteredFigure, figure_id)
    figures.rename(figure, sent(TitleForm, request)["title"], by=user_of(request))
    return redirect(figure)


@require_POST
def delete(request: HttpRequest, figure_id: UUID) -> HttpResponse:
    figure = get_editable(request, LetteredFigure, figure_id)
    figures.delete(figure, by=user_of(request))
    return redirect("figures", figure.study_id)


@require_POST
def move_plot(request: HttpRequest, plot_id: UUID) -> HttpResponse:
    plot = get_editable(request, FigurePlot, plot_id)
    figures.move_plot(plot, sent(PlaceForm, request)["place"], by=user_of(request))
    return redirect(plot.figure)


@require_POST
def remove_plot(request: HttpRequest, plot_id: UUID) -> HttpResponse:
    plot = get_editable(request, FigurePlot, plot_id)
    figures.remove_plot(plot, by=user_of(request))
    return redirect(plot.figure)
