from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from coweb.pages.forms import posted
from coweb.pages.links import address_of
from coweb.pages.scripting.forms import TokenForm
from coweb.pages.scripting.snippets import calls_for
from coweb.records.api.models import Token
from coweb.records.recordings.models import Recording
from coweb.records.sharing.access import get_readable, user_of
from coweb.records.studies.models import Study
from coweb.workflows.tokens import create_token


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def tokens(request: HttpRequest) -> HttpResponse:
    """A new secret is in this one answer. A redirect would have to keep it in the session."""
    user, secret = user_of(request), None
    form = TokenForm(posted(request), user)
    if form.is_valid():
        secret, form = create_token(**form.cleaned_data), TokenForm(None, user)
    context = {
        "form": form,
        "secret": secret,
        "tokens": Token.objects.filter(membership__user=user).select_related("membership__lab"),
        "has_lab": user.memberships.exists(),
        "requests_per_minute": settings.API_REQUESTS_PER_MINUTE,
    }
    return render(request, "api/tokens.html", context)


@require_POST
def revoke(request: HttpRequest, token_id: UUID) -> HttpResponse:
    token = get_object_or_404(Token, pk=token_id, membership__user=user_of(request))
    token.delete()
    messages.success(request, f"Revoked the token “{token}”.")
    return redirect("tokens")


@require_safe
def recording_snippet(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    return _snippet(request, get_readable(request, Recording, recording_id))


@require_safe
def study_snippet(request: HttpRequest, study_id: UUID) -> HttpResponse:
    return _snippet(request, get_readable(request, Study, study_id))


def _snippet(request: HttpRequest, row: Recording | Study) -> HttpResponse:
    """The query is that of the results page, with its `topic`."""
    calls = calls_for(request, row, request.GET.get("topic", ""))
    context = {"calls": calls, "root": address_of(request, reverse("api:api-root")).removesuffix("/")}
    scripts = [
        (key, title, render_to_string(f"api/scripts/{key}.txt", context).strip())
        for key, title in (("curl", "curl"), ("python", "Python"), ("r", "R"))
    ]
    return render(request, "api/scripts.html", {"scripts": scripts if calls else []})


@login_not_required
@require_safe
def docs(request: HttpRequest) -> HttpResponse:
    return render(request, "api/docs.html")
