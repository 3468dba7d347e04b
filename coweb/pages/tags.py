"""Tags and filters that every template has."""

import html
from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html

from coweb.display import numbers
from coweb.display.charts.figure import Figure, to_json
from coweb.display.tables import OUT_OF_DATE, SIMULATED, split_caveats, with_caveat
from coweb.pages.downloads import file_stem
from coweb.pages.left_out import subjects_left_out
from coweb.pages.manual.glossary import term_in
from coweb.pages.out_of_date import out_of_date
from coweb.records.recordings.models import Recording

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


@register.simple_tag(takes_context=True)
def term(context: template.Context, label: Any, as_mark: bool = False) -> str:
    """The label, which opens the glossary's line if it holds a term that this template has not yet shown.

    With `as_mark`, only a "?" to set beside a field's own label, or nothing.
    """
    found, shown = term_in(str(label)), context.render_context
    if found is None or f"term {found.key}" in shown:
        return "" if as_mark else label
    shown[f"term {found.key}"] = True
    # Not a <button>: a heading has to wrap and be copied as text, and to work in a disabled form.
    return format_html(
        '<span class="{}" role="button" tabindex="0" aria-expanded="false" data-term="{}">{}</span>',
        "term-mark" if as_mark else "term",
        reverse("term", args=[found.key]),
        format_html('<span class="unseen">Explain: {}</span>', found.names[0]) if as_mark else label,
    )


@register.inclusion_tag("pages/chart.html", takes_context=True)
def chart(context: template.Context, figure: Figure, title: str, zoom_url: str = "") -> dict[str, Any]:
    """A figure with its Save button. With `zoom_url`, zooming fetches finer detail from there."""
    request = context["request"]
    standing = out_of_date(request)
    title = with_caveat(title, OUT_OF_DATE) if standing.reasons else title
    study, (name, caveats) = standing.scope.study, split_caveats(title)
    about = html.unescape(figure["layout"].get("meta", {}).get("about", ""))
    subject = standing.scope.subject.code if isinstance(standing.scope, Recording) else ""
    drawn = {
        "figure": to_json(figure),
        "height": figure["layout"]["height"],
        "title": title,
        "zoom_url": zoom_url,
        "study": study,
        "address": request.get_full_path(),
        "name": name,
        "about": about,
        "caveats": dict.fromkeys([*caveats, *[SIMULATED] * study.is_simulated]),
        "is_out_of_date": bool(standing.reasons),
        "stem": file_stem(study.title, subject, about, name),
    }
    getattr(request, "charts", []).append(drawn)  # a lettered figure is asking for this page's plots
    return drawn
