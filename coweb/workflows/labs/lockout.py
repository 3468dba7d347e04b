"""Checking a password, with a limit on guesses. An address without an account is treated just the same."""

import math
from datetime import timedelta

from django.contrib.auth import authenticate
from django.utils import timezone
from django.utils.crypto import salted_hmac

from coweb.records.labs.models import SignInFailure, User
from estimation.errors import InputError

MAX_FAILURES = 5
WINDOW = timedelta(minutes=15)


def user_with_password(email: str, password: str) -> User | None:
    """None if either is wrong. Refuses, even when both are right, after too many failures."""
    now = timezone.now()
    SignInFailure.objects.filter(created_at__lte=now - WINDOW).delete()
    # Counted as a failure before it is checked, so that guesses sent together cannot outrun the limit.
    attempt = SignInFailure.objects.create(email_hmac=_hashed(email))
    earlier = SignInFailure.objects.filter(email_hmac=attempt.email_hmac).exclude(pk=attempt.pk)
    times = sorted(earlier.values_list("created_at", flat=True))
    if len(times) >= MAX_FAILURES:
        attempt.delete()
        minutes = math.ceil((times[-MAX_FAILURES] + WINDOW - now) / timedelta(minutes=1))
        raise InputError(f"Too many wrong passwords. Try again in {minutes} min, or reset your password.")
    user = authenticate(username=email, password=password)
    if user:
        lift(email)
    return user


def lift(email: str) -> None:
    SignInFailure.objects.filter(email_hmac=_hashed(email)).delete()


def _hashed(email: str) -> str:
    return salted_hmac("coweb.lockout", email.strip().lower(), algorithm="sha256").hexdigest()
