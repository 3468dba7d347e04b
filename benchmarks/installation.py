"""A real server and its workers, as the pages use them."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.request import Request, urlopen

from benchmarks.verdict import peak_resident_mb
from tests.coweb.live import Installation

_SIGN_IN = """
from django.test import Client
client = Client()
client.force_login(User.objects.get())
print(client.cookies["sessionid"].value)
"""
_ADD = """
from coweb.workflows.recordings.actions import add_recording
from coweb.records.recordings.originals import keep
from functools import partial
study, _ = Study.objects.get_or_create(lab=Lab.objects.get(), title={study!r})
with open({path!r}, "rb") as file:
    kept = keep(study, "pressure.csv", iter(partial(file.read, 1 << 22), b""))
for _ in range({copies}):
    code = f"P{{study.subjects.count() + 1}}"
    subject = Subject.objects.create(study=study, code=code, sex="male", age_years=60)
    recording = add_recording(subject, [kept], by=None)
print(study.pk, recording.pk)
"""
_CALIBRATE = """
import random
from coweb.workflows.calibrating.actions import calibrate_sites
from estimation.calibration import Choice
random.seed(0)
for analysis in Analysis.objects.filter(recording__subject__study="{study_id}"):
    recording = analysis.recording
    Reference.objects.bulk_create(
        Reference(recording=recording, time_s=recording.duration_s * n / 8, co_l_min=random.gauss(5, 0.5))
        for n in range(1, 9)
    )
    for method in analysis.parameters:
        calibrate_sites([analysis], [method], by=None, choice=Choice("first", 3))
"""


class Server:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.installation = Installation(folder).start().make_owner()
        self._cookie = f"sessionid={self.installation.python(_SIGN_IN)}"

    def add(self, path: Path, study: str, copies: int = 1) -> tuple[str, str]:
        """Start on the file as a finished upload does. Gives the ids of the study and the last recording."""
        study_id, recording_id = self.installation.python(
            _ADD.format(study=study, path=str(path), copies=copies)
        ).split()
        return study_id, recording_id

    def is_working(self, study_id: str) -> bool:
        return b"every 2s" in self.get(f"/studies/{study_id}/")[1]

    def finish(self, study_id: str) -> None:
        while self.is_working(study_id):
            time.sleep(1)
        if b"badge failed" in self.get(f"/studies/{study_id}/")[1]:
            raise RuntimeError(self.installation.log.read_text())

    def calibrate(self, study_id: str) -> None:
        """Every method, on three of eight made-up references."""
        self.installation.python(_CALIBRATE.format(study_id=study_id))

    def get(self, path: str) -> tuple[float, bytes]:
        """The seconds that a page took, and the page."""
        started = time.perf_counter()
        with urlopen(Request(self.installation.url + path, headers={"Cookie": self._cookie})) as response:
            content = response.read()
        return time.perf_counter() - started, content

    def peak_worker_mb(self) -> float:
        pid = self.installation.server.pid
        children = " ".join(path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")).split()
        return max(map(peak_resident_mb, children))


@contextmanager
def running_server() -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder))
        try:
            yield server
        finally:
            server.installation.stop()
