"""`coweb worker`, stalled at the worst moment: an analysis's files are written, and its rows are not.

There it makes the file that COWEB_STALL names, and goes on once a test has removed it.
"""

import os
import sys
import time
from pathlib import Path

import django

from coweb.cli import main


def stall_before(committing):
    def stalled(attempt):
        if attempt.job.kind == "recording" and attempt._stage.startswith("Analysing"):
            flag = Path(os.environ["COWEB_STALL"])
            flag.touch()
            while flag.exists():
                time.sleep(0.05)
        return committing(attempt)

    return stalled


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "coweb.settings"
    django.setup()
    from coweb.jobs.attempt import Attempt

    Attempt.committing = stall_before(Attempt.committing)
    sys.exit(main())
