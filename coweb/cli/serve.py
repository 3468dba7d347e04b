"""`coweb serve`: the web server, and workers that it keeps alive."""

import logging
import os
import signal
import subprocess
import sys
import threading
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import waitress

from coweb.cli.installation import migrate, open_installation
from coweb.workflows.archives.limits import REQUEST_GB
from estimation.errors import InputError

logger = logging.getLogger(__name__)

LOOPBACK = ("127.0.0.1", "localhost", "::1")
RESTART_AFTER_S = 1.0
FORM_BYTES = 1 << 20  # room for the fields that come with a file


class WorkerProcess:
    """A worker that is started again whenever it dies."""

    def __init__(self, flags: Sequence[str]) -> None:
        self._command = [sys.executable, "-P", "-m", "coweb", "worker", "--child", *flags]
        self._stopping = threading.Event()
        self._process = self._start()
        threading.Thread(target=self._keep_alive, daemon=True).start()

    def _start(self) -> subprocess.Popen[bytes]:
        # In a session of its own, so that Ctrl-C reaches only the server, which then stops it.
        return subprocess.Popen(self._command, stdin=subprocess.PIPE, start_new_session=True)

    def _keep_alive(self) -> None:
        while True:
            status = self._process.wait()
            if self._stopping.wait(RESTART_AFTER_S):
                return
            logger.warning("A worker ended with status %s; starting another", status)
            self._process = self._start()

    def stop(self) -> None:
        """At once: a job that is cut short is safe, and is taken up again at the next start."""
        self._stopping.set()
        self._process.kill()
        self._process.wait()


def run(options: Namespace) -> None:
    if options.host not in LOOPBACK and not os.environ.get("COWEB_URL"):
        os.environ.setdefault("COWEB_HOSTS", "*")  # the names by which others know this machine are unknown
    open_installation(options)
    migrate()
    server = _listen(options.host, options.port)
    # The second worker takes only short jobs, so that they never wait behind long ones.
    workers = [] if options.no_worker else [WorkerProcess([]), WorkerProcess(["--short-only"])]
    for stop_signal in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop_signal, signal.default_int_handler)
    try:
        _announce(options.host, getattr(server, "effective_port", options.port))
        server.run()
    finally:
        for worker in workers:
            worker.stop()


def _listen(host: str, port: int) -> Any:
    from django.core.wsgi import get_wsgi_application
    from django.urls import get_resolver

    application = get_wsgi_application()
    get_resolver().check()  # loads every view now, so that the first visitor does not wait
    try:
        return waitress.create_server(application, port=port, **server_options(host))
    except (OSError, OverflowError, ValueError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error}. Choose another with --port."
        ) from error


def server_options(host: str) -> dict[str, Any]:
    options = {
        "host": host,
        "threads": 8,
        "ident": "coweb",
        "max_request_body_size": REQUEST_GB * 10**9 + FORM_BYTES,
        "recv_bytes": 1 << 18,  # the default of 8 kB makes large uploads slow
    }
    # Only a trusted proxy may say who the client is, and that it came by HTTPS.
    proxy = os.environ.get("COWEB_PROXY")
    if not proxy and os.environ.get("COWEB_URL"):
        proxy = "*" if host in LOOPBACK else "127.0.0.1"  # either way, this machine
    if proxy:
        options |= {"trusted_proxy": proxy, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
    return options


def _announce(host: str, port: int) -> None:
    from django.conf import settings

    from coweb.workflows.labs.first_account import setup_path

    name = "127.0.0.1" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    address = settings.PUBLIC_URL or f"http://{name}:{port}"
    print(f"coweb is at {address}/ with its data in {settings.DATA_FOLDER}. Ctrl-C stops it.", flush=True)
    if path := setup_path():
        print(
            f"Open this link to make the first account and lab. It works once:\n  {address}{path}", flush=True
        )
