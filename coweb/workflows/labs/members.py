"""Making a lab, and changing who is in it. A lab has no audit trail of its own, so the log is told."""

import logging

from django.db import transaction
from django.db.models import QuerySet

from coweb.records.labs.models import Lab, Membership, User
from coweb.records.sharing.models import ShareLink
from coweb.records.studies.models import Study
from coweb.workflows.sharing import end_unbacked_links
from estimation.errors import InputError

logger = logging.getLogger(__name__)


def owned_labs(user: User) -> QuerySet[Lab]:
    return Lab.objects.filter(memberships__user=user, memberships__role=Membership.Role.OWNER)


@transaction.atomic
def create_lab(name: str, *, by: User) -> Lab:
    lab = Lab.objects.create(name=name)
    Membership.objects.create(lab=lab, user=by, role=Membership.Role.OWNER)
    return lab


@transaction.atomic
def change_role(membership: Membership, role: str, *, by: User) -> None:
    if role != Membership.Role.OWNER:
        _end_ownership(membership)
    membership.role = role
    membership.save(update_fields=["role"])
    end_unbacked_links(_links_of(membership), by=by)
    logger.info("%s made %s %s of lab %s", by.email, membership.user.email, role, membership.lab_id)


@transaction.atomic
def remove_member(membership: Membership, *, by: User) -> None:
    """Their work stays. Their tokens go with the membership, and their links, which they may have kept."""
    _end_ownership(membership)
    user, lab = membership.user, membership.lab
    Study.members.through.objects.filter(user=user, study__lab=lab).delete()
    membership.delete()
    end_unbacked_links(_links_of(membership), by=by)
    logger.info("%s removed %s from lab %s", by.email, user.email, lab.pk)


def _links_of(membership: Membership) -> QuerySet[ShareLink]:
    return ShareLink.objects.filter(study__lab=membership.lab, created_by=membership.user)


def _end_ownership(membership: Membership) -> None:
    # The lock stops two owners from removing each other at the same moment.
    lab = Lab.objects.select_for_update().get(pk=membership.lab_id)
    if not lab.memberships.filter(role=Membership.Role.OWNER).exclude(pk=membership.pk).exists():
        raise InputError(f"{membership.user} is the only owner of {lab}. Make someone else an owner first.")
    # Otherwise they could come back through an invitation of their own.
    lab.invitations.filter(created_by=membership.user).delete()
