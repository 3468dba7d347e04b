"""Who a study is open to, and its read-only links."""

from collections.abc import Iterable
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from coweb.records.labs import links
from coweb.records.labs.models import User
from coweb.records.sharing import audit
from coweb.records.sharing.access import Access, member_access
from coweb.records.sharing.models import ShareLink
from coweb.records.studies.models import Study


@transaction.atomic
def set_audience(study: Study, is_restricted: bool, members: Iterable[User], *, by: User) -> None:
    study.is_restricted = is_restricted
    study.save(update_fields=["is_restricted"])
    study.members.set(members if is_restricted else [])
    if member_access(by, study) is Access.NONE:
        study.members.add(by)  # an editor must not shut themselves out
    names = ["the lab's owners", *study.members.order_by("name").values_list("name", flat=True)]
    audience = f"only {', '.join(names)}" if is_restricted else "the whole lab"
    audit.record(study, by, audit.Action.SHARED, f"the study with {audience}")
    end_unbacked_links(study.share_links.all(), by=by)


def end_unbacked_links(links: QuerySet[ShareLink], *, by: User) -> None:
    """Revoke those whose maker may no longer share the study, since they could have kept the link."""
    for link in links.select_related("study", "created_by"):
        if link.created_by and member_access(link.created_by, link.study) < Access.MANAGE:
            revoke_link(link, by=by)


@transaction.atomic
def create_link(study: Study, label: str, days: int, *, by: User) -> str:
    """The path of the link, which cannot be had again."""
    token, token_sha256 = links.new_token()
    expires_at = timezone.now() + timedelta(days=days)
    link = study.share_links.create(
        label=label, token_sha256=token_sha256, expires_at=expires_at, created_by=by
    )
    until = f"{timezone.localtime(expires_at):%Y-%m-%d}"
    audit.record(study, by, audit.Action.SHARED, f"the results by the link “{link}”, until {until}")
    return reverse("open_link", args=[token])


@transaction.atomic
def revoke_link(link: ShareLink, *, by: User) -> None:
    if link.is_live:
        link.revoked_at = timezone.now()
        link.save(update_fields=["revoked_at"])
        audit.record(link.study, by, audit.Action.DELETED, f"the link “{link}”")
