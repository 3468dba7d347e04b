"""`coweb worker`: one worker process."""

import os
import sys
import threading
from argparse import Namespace

from coweb.cli.installation import open_installation


def run(options: Namespace) -> None:
    if options.child:
        threading.Thread(target=_end_with_parent, daemon=True).start()
    open_installation(options)
    from coweb.jobs.models import Job
    from coweb.jobs.worker import work

    work([Job.Lane.SHORT] if options.short_only else Job.Lane.values)


def _end_with_parent() -> None:
    """The server holds the other end of standard input, which closes however the server ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)
