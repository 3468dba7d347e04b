"""The manual holds nothing of any study, so anyone may read it."""

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from coweb.pages.manual import book, glossary


@login_not_required
@require_safe
def manual(request: HttpRequest, chapter: str = "") -> HttpResponse:
    if chapter and chapter not in book.chapter_names():
        raise Http404
    shown = book.chapter(chapter) if chapter else book.first_page()
    return render(request, "manual/manual.html", {"chapter": shown, "contents": book.contents()})


@login_not_required
@require_safe
def term(request: HttpRequest, term: str) -> HttpResponse:
    if term not in glossary.terms():
        raise Http404
    return render(request, "manual/term.html", {"term": glossary.terms()[term]})
