"""There is no default password: a link printed at the first start makes the first account and lab."""

from django.db import transaction
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from coweb.records.labs.models import User
from coweb.workflows.labs.members import create_lab


def _token() -> str:
    return salted_hmac("coweb.first-account", "", algorithm="sha256").hexdigest()[:40]


def setup_path() -> str | None:
    """The link's path, or None once there is an account."""
    return None if User.objects.exists() else reverse("setup", args=[_token()])


def is_open(token: str) -> bool:
    return constant_time_compare(token, _token()) and not User.objects.exists()


@transaction.atomic
def create_first_account(email: str, name: str, password: str, lab_name: str) -> User:
    user = User.objects.create_user(email, name, password)
    create_lab(lab_name, by=user)
    return user
