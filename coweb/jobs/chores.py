"""Clean-up that every worker does from time to time."""

import logging
import time

from django.db import connection
from django.utils.module_loading import import_string

logger = logging.getLogger(__name__)

EVERY_S = 3600
# Each takes no arguments, and must be safe while another worker runs it too.
CHORES = [
    "coweb.operations.sweeping.sweep",
    "coweb.uploads.cleaning.remove_stale_uploads",
]


def do_all() -> None:
    for name in CHORES:
        try:
            import_string(name)()
        except Exception:  # one that fails must not stop the others
            logger.exception("%s failed", name)


def keep_doing() -> None:
    while True:
        do_all()
        connection.close()
        time.sleep(EVERY_S)
