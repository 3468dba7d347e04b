"""Celery's filesystem broker, made safe for several processes at once."""

import tempfile
import time
from pathlib import Path
from typing import Any

from kombu.transport import filesystem
from kombu.utils.json import dumps


class Channel(filesystem.Channel):
    def _put(self, queue: str, payload: Any, **options: Any) -> None:  # type: ignore[override]
        # Readers take no lock, so a message gets its name only once it is whole.
        with tempfile.NamedTemporaryFile("w", dir=self.data_folder_out, delete=False) as file:
            file.write(dumps(payload))
        draft = Path(file.name)
        draft.rename(draft.with_name(f"{time.time_ns()}_{draft.name}.{queue}.msg"))

    def _queue_bind(self, *binding: str) -> None:
        """Messages go straight to their queue, so there is no routing table for processes to fight over."""


class Transport(filesystem.Transport):
    Channel = Channel
