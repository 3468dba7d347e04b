"""Whole addresses, and the page that shows a secret link once."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.cache import add_never_cache_headers


def address_of(request: HttpRequest, path: str) -> str:
    return settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)


def show_once(request: HttpRequest, path: str, *, title: str, lead: str, back: str) -> HttpResponse:
    address = address_of(request, path)
    is_local = address.split("/")[2].startswith(("localhost", "127.", "[::1]"))
    context = {"address": address, "is_local": is_local, "title": title, "lead": lead, "back": back}
    response = render(request, "labs/new_link.html", context)
    add_never_cache_headers(response)
    return response
