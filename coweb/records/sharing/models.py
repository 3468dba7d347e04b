from django.db import models
from django.utils import timezone

from coweb.records.base import Authored
from coweb.records.studies.models import Study


class ShareLinkQuerySet(models.QuerySet["ShareLink"]):
    def live(self) -> "ShareLinkQuerySet":
        return self.filter(revoked_at=None, expires_at__gt=timezone.now(), study__binned_at=None)


class ShareLink(Authored):
    """Lets whoever holds it see one study's results, and nothing else."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="share_links")
    label = models.CharField(max_length=100, blank=True)
    token_sha256 = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True, blank=True)

    objects = ShareLinkQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.label or "Link"

    @property
    def is_live(self) -> bool:
        return self.revoked_at is None and self.expires_at > timezone.now()


class AuditEvent(Authored):
    class Action(models.TextChoices):
        CREATED = "created"
        UPLOADED = "uploaded"
        CHANGED = "changed"
        ANALYSED = "analysed"
        CALIBRATED = "calibrated"
        SHARED = "shared"
        EXPORTED = "exported"
        DELETED = "deleted"
        RESTORED = "restored"

    study = models.ForeignKey(Study, models.CASCADE, related_name="audit_events")
    actor = models.CharField(max_length=200)  # in words, since a link holder has no account
    action = models.CharField(max_length=20, choices=Action)
    what = models.TextField()

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"{self.actor} {self.action} {self.what}"
