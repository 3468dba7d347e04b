"""`coweb worker` in a process of its own, forked from one that has done the slow imports once."""

import multiprocessing
import os
import time

import django

from coweb.cli import main

_context = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
_context.set_forkserver_preload(
    [
        *("celery.bin.celery", "django.db.models", "django.forms", "psycopg"),
        *("estimation.analysis", "estimation.agreement", "estimation.formats", "estimation.simulation"),
        *("pyarrow.parquet", "pytest", __name__),
    ]
)


class ForkedWorker(_context.Process):
    """With `stall`, it stops at the worst moment: an analysis's files are written, and its rows are not.

    There it makes that file, and goes on once a test has removed it.
    """

    def __init__(self, flags, environment, log, stall=None):
        super().__init__(daemon=True)
        self.flags, self.environment, self.log, self.stall = flags, environment, log, stall
        log.touch()
        self.start()

    def wait(self):
        self.join()

    def run(self):
        os.environ.clear()
        os.environ.update(self.environment, DJANGO_SETTINGS_MODULE="coweb.settings")
        os.dup2(os.open(self.log, os.O_WRONLY), 2)
        django.setup()
        from coweb.records.jobs.attempt import Attempt

        committing = Attempt.committing

        def stall_then_commit(attempt):
            if self.stall and attempt._stage.startswith("Analysing"):
                self.stall.touch()
                while self.stall.exists():
                    time.sleep(0.05)
            return committing(attempt)

        Attempt.committing = stall_then_commit
        main(["worker", *self.flags])
