from typing import Any
from urllib.parse import urlsplit

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme


def go_back(request: HttpRequest, fallback: Any) -> HttpResponse:
    """To the page that the form was on, with the state that its address holds."""
    came_from = request.headers.get("Referer", "")
    if url_has_allowed_host_and_scheme(came_from, {request.get_host()}) and urlsplit(came_from).scheme:
        return redirect(came_from)
    return redirect(fallback)
