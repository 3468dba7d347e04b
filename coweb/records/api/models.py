from django.db import models
from django.utils import timezone

from coweb.records.base import Record
from coweb.records.labs.models import Membership


class Token(Record):
    """Acts for one user in one lab, with no more than their role allows, and ends with their membership."""

    membership = models.ForeignKey(Membership, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    secret_sha256 = models.CharField(max_length=64, unique=True)
    can_write = models.BooleanField(default=False)
    expires_at = models.DateTimeField()

    last_used_at = models.DateTimeField(null=True, blank=True)
    # The rate limit is counted here, where every server process sees it.
    minute_began_at = models.DateTimeField(default=timezone.now)
    requests_in_minute = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name

    @property
    def is_expired(self) -> bool:
        return self.expires_at <= timezone.now()
