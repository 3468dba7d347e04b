from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

pytestmark = pytest.mark.processes

# Its minute is set to begin tomorrow, so that it cannot end however slow the machine is.
MAKE = """
from datetime import timedelta
from coweb.workflows.tokens import create_token, find_token
secret = create_token(Membership.objects.first(), "Busy", can_write=False, days=1)
token = find_token(secret)
token.minute_began_at += timedelta(days=1)
token.save()
print(secret)
"""
SPEND = """
from coweb.workflows.tokens import count_request, find_token
token = find_token({secret!r})
print(sum(count_request(token) == 0 for _ in range(400)))
"""


def test_the_limit_holds_across_processes(live, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    secret = live.python(MAKE)
    with ThreadPoolExecutor() as pool:
        allowed = list(pool.map(live.python, [SPEND.format(secret=secret)] * 2))
    response = requests.get(f"{live.url}/api/v1/me", headers={"Authorization": f"Bearer {secret}"})

    assert sum(map(int, allowed)) == 600
    assert response.status_code == 429 and int(response.headers["Retry-After"]) > 0
