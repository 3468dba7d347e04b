"""The settings that come from the environment, each in a process of its own."""

import socketserver
import subprocess
import sys
import threading

import pytest

from tests.conftest import ROOT
from tests.coweb.live import Installation

pytestmark = pytest.mark.processes
URL = "https://coweb.example.org"


def test_the_deployment_check_is_clean_behind_https(tmp_path):
    command = [sys.executable, ROOT / "manage.py", "check", "--deploy", "--fail-level", "DEBUG"]
    environment = Installation(tmp_path, COWEB_URL=URL).environment
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert "no issues (0 silenced)" in result.stdout, result.stderr


class Postbox(socketserver.StreamRequestHandler):
    """Just enough SMTP to take one message."""

    def handle(self):
        self.wfile.write(b"220 Ready\r\n")
        for command in self.rfile:
            if command.upper().startswith(b"DATA"):
                self.wfile.write(b"354 Go on\r\n")
                self.server.message = b"".join(iter(self.rfile.readline, b".\r\n")).decode()
            self.wfile.write(b"250 Fine\r\n")


def test_mail_goes_to_the_server_that_the_environment_names(tmp_path):
    with socketserver.TCPServer(("127.0.0.1", 0), Postbox) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        installation = Installation(
            tmp_path,
            COWEB_URL=URL,
            COWEB_SMTP_HOST="127.0.0.1",
            COWEB_SMTP_PORT=str(server.server_address[1]),
            COWEB_SMTP_SECURITY="none",
        )
        installation.python(
            "from coweb.workflows.labs.mail import *;"
            r"assert send_link('a@example.org', 'A\nBcc: b', '', '/join/x/')"
        )
    assert "From: coweb@coweb.example.org" in server.message
    assert "Subject: A Bcc: b" in server.message
    assert f"{URL}/join/x/" in server.message
