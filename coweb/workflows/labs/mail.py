"""Mail, where a server is set. Nothing depends on it: every link can also be passed on by hand."""

import logging

from django.conf import settings
from django.core.mail import send_mail

logger = logging.getLogger(__name__)


def send_link(email: str, subject: str, text: str, path: str) -> bool:
    """Whether the mail server took it."""
    if not settings.SENDS_MAIL:
        return False
    try:
        send_mail(" ".join(subject.split()), f"{text}\n\n{settings.PUBLIC_URL}{path}\n", None, [email])
    except (OSError, ValueError) as error:
        logger.error("Could not send mail through %s: %s", settings.EMAIL_HOST, error)
        return False
    return True
