from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_GET, require_POST

from coweb.pages.labs.sign_in_views import destination
from coweb.pages.links import address_of
from coweb.records.labs.models import Identity, User
from coweb.records.sharing.access import user_of
from coweb.workflows.labs import institution, invitations
from estimation.errors import InputError

# The session's key for what the user set out to do.
ERRAND = "institution_errand"


@login_not_required
@require_POST
def start(request: HttpRequest) -> HttpResponse:
    """To sign in, to accept an invitation as a newcomer, or to connect the signed-in account."""
    if not institution.name():
        raise Http404
    request.session[ERRAND] = {
        "next": destination(request),
        "invitation": request.POST.get("invitation", ""),
        "connects": request.user.is_authenticated,
    }
    return institution.send_to_provider(request, address_of(request, reverse("institution_done")))


@login_not_required
@require_GET
def done(request: HttpRequest) -> HttpResponse:
    if not institution.name():
        raise Http404
    errand = request.session.pop(ERRAND, None)
    if errand is None:
        return redirect("sign_in")
    claims = institution.verified_claims(request)
    if errand["connects"]:
        institution.connect(user_of(request), claims)
        messages.success(request, f"You can now sign in through {institution.name()}.")
        return redirect("account")
    login(request, _arriving_user(claims, errand["invitation"]))
    return redirect(errand["next"])


def _arriving_user(claims: institution.Claims, invitation_token: str) -> User:
    if invitation_token:
        if invitation := invitations.find(invitation_token):
            return institution.enrol(invitation, claims)
        raise InputError(invitations.GONE)
    if user := institution.user_for(claims):
        return user
    raise InputError(
        f"No coweb account is connected to that account at {institution.name()}. Open your invitation link, "
        "or sign in with your password and connect the two on your account page."
    )


@require_POST
def disconnect(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if not user.has_usable_password():
        raise InputError("You have no password, so this is your only way to sign in.")
    Identity.objects.filter(user=user).delete()
    return redirect("account")
