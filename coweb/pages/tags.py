"""Tags and filters that every template has."""

from typing import Any

from django import template
from django.urls import reverse

from coweb.display import numbers
from coweb.display.charts.figure import Figure, to_json
from coweb.display.tables import OUT_OF_DATE, with_caveat
from coweb.pages.left_out import subjects_left_out
from coweb.pages.out_of_date import out_of_date

register = template.Library()
register.filter("number", numbers.number)
register.filter("elapsed", numbers.elapsed)
register.filter("duration", numbers.duration)


@register.inclusion_tag("pages/tab.html", takes_context=True)
def tab(context: template.Context, title: str, route: str, *arguments: Any) -> dict[str, Any]:
    """A link that is marked as current on its own page."""
    request = context["request"]
    url = reverse(route, args=arguments)
    return {"title": title, "url": url, "is_current": request.path == url or context.get("tab") == route}


@register.inclusion_tag("pages/left_out.html", takes_context=True)
def left_out_notice(context: template.Context) -> dict[str, Any]:
    return {"notes": subjects_left_out(context["request"])}


@register.inclusion_tag("pages/chart.html", takes_context=True)
def chart(context: template.Context, figure: Figure, title: str, zoom_url: str = "") -> dict[str, Any]:
    """A figure with its SVG and PNG buttons. With `zoom_url`, zooming fetches finer detail from there."""
    title = with_caveat(title, OUT_OF_DATE) if out_of_date(context["request"]).reasons else title
    height = figure["layout"]["height"]
    return {"figure": to_json(figure), "title": title, "zoom_url": zoom_url, "height": height}
