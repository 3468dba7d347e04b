"""A real `coweb serve`, with its workers, on a data folder of its own."""

import os
import re
import signal
import subprocess
import sys
import time

OWNER = {"name": "Owner", "email": "owner@example.org", "password": "windkessel-1899", "lab_name": "Lab A"}
COWEB = [sys.executable, "-m", "coweb"]


def wait_for(condition, what, timeout_s=180):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.1)
    return result


class Installation:
    """Uses SQLite and the filesystem broker, unless `environment` says otherwise."""

    def __init__(self, folder, **environment):
        self.data = folder / "data"
        self.log = folder / "serve.log"
        ours = ("COWEB_", "DATABASE_URL", "REDIS_URL", "DJANGO_")
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        self.environment = inherited | {"COWEB_DATA": str(self.data)} | environment
        self.server = None

    def start(self, *flags, command=COWEB):
        with self.log.open("w") as log:
            self.server = subprocess.Popen(
                [*command, "serve", "--port", "0", *flags], env=self.environment, stdout=log, stderr=log
            )
        wait_for(lambda: "Ctrl-C" in self.log.read_text() or self.server.poll() is not None, "the server")
        assert self.server.poll() is None, self.log.read_text()
        self.url = re.search(r"coweb is at (\S+)/ ", self.log.read_text())[1]
        return self

    def stop(self):
        if self.server and self.server.poll() is None:
            self.server.send_signal(signal.SIGINT)
            self.server.wait(30)

    @property
    def setup_url(self):
        return wait_for(lambda: re.search(r"http\S+/setup/\S+", self.log.read_text()), "the set-up link")[0]

    def python(self, code):
        """Run code inside this installation, with its models imported, and give what it prints."""
        environment = self.environment | {"DJANGO_SETTINGS_MODULE": "coweb.settings"}
        command = [sys.executable, "-m", "django", "shell", "-v", "0", "-c", code]
        result = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return result.stdout.strip()

    def make_owner(self):
        self.python(f"from coweb.labs.first_account import *; create_first_account(**{OWNER!r})")
        return self
