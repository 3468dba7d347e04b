"""Who may do what with a lab itself."""

from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from coweb.records.labs.models import Lab, Membership
from coweb.records.sharing.access import user_of


def get_own_membership(request: HttpRequest, lab_id: UUID) -> Membership:
    return get_object_or_404(Membership, user=user_of(request), lab=lab_id)


def get_owned_lab(request: HttpRequest, lab_id: UUID) -> Lab:
    membership = get_own_membership(request, lab_id)
    if not membership.is_owner:
        raise PermissionDenied("Only an owner of the lab can do this.")
    return membership.lab


def get_owned_membership(request: HttpRequest, membership_id: UUID) -> Membership:
    """Anyone's membership of a lab that the user owns."""
    membership = get_object_or_404(Membership, pk=membership_id)
    get_owned_lab(request, membership.lab_id)
    return membership
