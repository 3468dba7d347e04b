"""Starting Django for the subcommands that work on an installation."""

import os
import tempfile
from argparse import Namespace

import django
from django.core.management import call_command
from django.db import OperationalError, connection

from estimation.errors import InputError


def open_installation(options: Namespace) -> None:
    if options.data:
        os.environ["COWEB_DATA"] = str(options.data.resolve())
    os.environ["DJANGO_SETTINGS_MODULE"] = "coweb.settings"
    django.setup()
    from django.conf import settings

    # Uploads and long signals pass through temporary files, and the system's folder for them is often small.
    tempfile.tempdir = str(settings.FILE_UPLOAD_TEMP_DIR)
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise InputError(f"The database cannot be reached. Check DATABASE_URL. {error}") from error


def migrate() -> None:
    """Bring the database up to this version."""
    call_command("migrate", verbosity=0, interactive=False)
