"""What holds for every page: a strict content policy, and refusals in words."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.cache import patch_cache_control
from django.utils.deprecation import MiddlewareMixin

from coweb.workflows.jobs.runner import DISK_FULL, is_disk_full
from estimation.errors import InputError

Handler = Callable[[HttpRequest], HttpResponse]

# Plotly styles its elements inline and exports figures through data: and blob: addresses.
CONTENT_POLICY = (
    "default-src 'self'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; frame-ancestors 'none'"
)


def content_policy(get_response: Handler) -> Handler:
    def with_policy(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", CONTENT_POLICY)
        patch_cache_control(response, private=True)  # no proxy may keep a patient's data
        return response

    return with_policy


class RefusalMiddleware(MiddlewareMixin):
    """A refusal that no view caught is still shown in its own words."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, InputError):
            return render(request, "pages/refusal.html", {"reason": str(error)}, status=400)
        if is_disk_full(error):
            return render(request, "pages/refusal.html", {"reason": DISK_FULL}, status=507)
        return None
