"""What the application's records have in common."""

import math
import uuid

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone


class Record(models.Model):
    """A random id gives nothing away in an address, and lets a study move between installations."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        abstract = True


class Authored(Record):
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, editable=False, related_name="+"
    )

    class Meta:
        abstract = True


def finite(number: float) -> None:
    if not math.isfinite(number):
        raise ValidationError("Enter a number.")


def positive(number: float) -> None:
    if not 0 < number < math.inf:
        raise ValidationError("Enter a number above zero.")
