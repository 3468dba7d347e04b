"""The only way into a lab: a link that an owner made for one address."""

import logging
from datetime import timedelta

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from coweb.records.labs import links
from coweb.records.labs.models import Invitation, Lab, Membership, User
from coweb.workflows.labs import mail
from estimation.errors import InputError

logger = logging.getLogger(__name__)

LIFETIME = timedelta(days=7)
GONE = "This invitation has been used, was withdrawn or has expired. Ask an owner of the lab for a new one."


@transaction.atomic
def invite(lab: Lab, email: str, role: str, *, by: User) -> str:
    """The path of the link, which replaces any earlier one for that address."""
    email = email.strip().lower()
    if lab.memberships.filter(user__email=email).exists():
        raise InputError(f"{email} is already a member of {lab}.")
    lab.invitations.filter(email=email).delete()
    token, token_sha256 = links.new_token()
    expires_at = timezone.now() + LIFETIME
    lab.invitations.create(
        email=email, role=role, token_sha256=token_sha256, expires_at=expires_at, created_by=by
    )
    logger.info("%s invited %s to lab %s as %s", by.email, email, lab.pk, role)
    return reverse("join", args=[token])


def mail_invitation(lab: Lab, email: str, path: str, *, by: User) -> bool:
    text = (
        f"{by} invites you to {lab} on coweb, which estimates cardiac output from pressure recordings.\n"
        f"Open this link within {LIFETIME.days} days to join:"
    )
    return mail.send_link(email, f"Join {lab} on coweb", text, path)


def find(token: str) -> Invitation | None:
    return Invitation.objects.filter(token_sha256=links.digest(token), expires_at__gt=timezone.now()).first()


@transaction.atomic
def accept(invitation: Invitation, user: User) -> None:
    if user.email != invitation.email:
        raise InputError(f"This invitation is for {invitation.email}, and you are signed in as {user.email}.")
    _use_up(invitation)
    Membership.objects.get_or_create(lab=invitation.lab, user=user, defaults={"role": invitation.role})


@transaction.atomic
def accept_as_newcomer(invitation: Invitation, name: str, password: str | None) -> User:
    """Without a password, the account can be reached only through the institution."""
    if User.objects.filter(email=invitation.email).exists():
        raise InputError(f"{invitation.email} already has an account. Sign in, then open the link again.")
    _use_up(invitation)
    user = User.objects.create_user(invitation.email, name, password)
    Membership.objects.create(lab=invitation.lab, user=user, role=invitation.role)
    return user


def _use_up(invitation: Invitation) -> None:
    deleted, _ = Invitation.objects.filter(pk=invitation.pk).delete()
    if not deleted:
        raise InputError(GONE)
