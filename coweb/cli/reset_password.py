"""`coweb reset-password`: the way back in for someone whom no owner and no mail can help."""

import sys
from argparse import Namespace

from coweb.cli.installation import migrate, open_installation
from estimation.errors import InputError

DEFAULT_ADDRESS = "http://127.0.0.1:8000"


def run(options: Namespace) -> None:
    open_installation(options)
    migrate()
    from django.conf import settings

    from coweb.records.labs.models import User
    from coweb.workflows.labs import passwords

    user = User.objects.filter(email=options.email.strip().lower()).first()
    if user is None:
        raise InputError(
            f"No account has the address {options.email}. Check it, and that the data folder is the "
            f"server's own: this one is {settings.DATA_FOLDER}."
        )
    path = passwords.new_reset_path(user, by=None)
    advice = "" if settings.PUBLIC_URL else " Put the server's own address in front, if it differs."
    print(f"This link works once, within {passwords.LIFETIME_H} hours.{advice}", file=sys.stderr)
    print((settings.PUBLIC_URL or DEFAULT_ADDRESS) + path)
