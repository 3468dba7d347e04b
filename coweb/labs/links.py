"""Secret links: a random token in an address, of which only the hash is stored."""

import hashlib
import secrets

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.cache import add_never_cache_headers


def digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def new_token() -> tuple[str, str]:
    """A token to hand out, and its hash to keep."""
    token = secrets.token_urlsafe(32)
    return token, digest(token)


def address_of(request: HttpRequest, path: str) -> str:
    return settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)


def show_once(request: HttpRequest, path: str, *, title: str, lead: str, back: str) -> HttpResponse:
    address = address_of(request, path)
    is_local = address.split("/")[2].startswith(("localhost", "127.", "[::1]"))
    context = {"address": address, "is_local": is_local, "title": title, "lead": lead, "back": back}
    response = render(request, "labs/new_link.html", context)
    add_never_cache_headers(response)
    return response
