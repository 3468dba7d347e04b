"""A Redis server and a PostgreSQL database that belong to one test."""

import os
import socket
import subprocess
import uuid
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import psycopg
import redis

from tests.coweb.live import wait_for

# A server on which the tests may create and drop databases.
POSTGRES_URL = os.environ.get("COWEB_TEST_POSTGRES_URL", "postgresql://127.0.0.1:5432/postgres")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        return holder.getsockname()[1]


@contextmanager
def own_database():
    name = f"coweb_test_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRES_URL, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(POSTGRES_URL)._replace(path=f"/{name}").geturl()
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


class OwnRedis:
    def __init__(self, folder, command=("redis-server", "--save", "")):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)
        self._command = [*command, "--port", str(self.port), "--bind", "127.0.0.1", "--dir", folder]

    def start(self):
        self._process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL)
        wait_for(self._answers, "Redis")
        return self

    def _answers(self):
        assert self._process.poll() is None
        with suppress(redis.ConnectionError):
            return self.client.ping()

    def kill(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *error):
        self.kill()
