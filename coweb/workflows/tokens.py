"""Making a personal token, recognising one, and counting its requests."""

import math
import secrets
from datetime import timedelta

from django.conf import settings
from django.db.models import Case, F, Q, Value, When
from django.utils import timezone

from coweb.records.api.models import Token
from coweb.records.labs.links import digest
from coweb.records.labs.models import Membership

_PREFIX = "coweb_"  # lets a scanner of leaked secrets know one
_MINUTE = timedelta(minutes=1)


def create_token(membership: Membership, name: str, *, can_write: bool, days: int) -> str:
    """Gives the secret, which is kept nowhere."""
    secret = _PREFIX + secrets.token_hex(32)
    membership.tokens.create(
        name=name,
        secret_sha256=digest(secret),
        can_write=can_write,
        expires_at=timezone.now() + timedelta(days=days),
    )
    return secret


def find_token(secret: str) -> Token | None:
    tokens = Token.objects.select_related("membership__user", "membership__lab")
    return tokens.filter(secret_sha256=digest(secret)).first()


def count_request(token: Token) -> int:
    """The seconds that the token must wait, or 0 if the request may go ahead.

    One statement both tests and counts, so that requests at the same moment cannot pass the limit.
    """
    now = timezone.now()
    is_new_minute = Q(minute_began_at__lte=now - _MINUTE)
    has_room = is_new_minute | Q(requests_in_minute__lt=settings.API_REQUESTS_PER_MINUTE)
    if Token.objects.filter(has_room, pk=token.pk).update(
        requests_in_minute=Case(When(is_new_minute, then=Value(1)), default=F("requests_in_minute") + 1),
        minute_began_at=Case(When(is_new_minute, then=Value(now)), default=F("minute_began_at")),
        last_used_at=now,
    ):
        return 0
    return max(math.ceil((token.minute_began_at + _MINUTE - now).total_seconds()), 1)
