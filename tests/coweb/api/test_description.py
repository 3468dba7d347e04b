"""The API against its own OpenAPI description."""

import re
from contextlib import suppress
from pathlib import Path
from unittest import SkipTest

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode

from coweb.api.errors import ERRORS
from tests.coweb.api.calling import ROOT, example_request, operations, token_for

MANUAL = Path(__file__).parents[3] / "docs" / "api.md"
QUICK = settings(max_examples=5, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
CONFIG = {
    # A request can fit the description and still be impossible, like a period that ends before it starts.
    "checks": {"positive_data_acceptance": {"expected-statuses": ["2XX", "400", "404", "409", "422"]}},
}


@pytest.fixture
def in_process(ids):
    """Requests share the test's transaction, so none may close its connection."""
    signals = (request_started, request_finished)
    for signal in signals:
        signal.disconnect(close_old_connections)
    config = schemathesis.Config.from_dict(CONFIG)
    yield schemathesis.openapi.from_wsgi(f"{ROOT}/openapi.json", get_wsgi_application(), config=config)
    for signal in signals:
        signal.connect(close_old_connections)


@pytest.mark.parametrize("mode", GenerationMode)
@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_departure(in_process, ids, owner, mode):
    headers, succeeded = {"Authorization": f"Bearer {token_for(owner)}"}, set()

    def check(case):
        # Random ids would only ever meet 404, so each well-formed one gives way to a real one.
        for name, value in case.path_parameters.items():
            if name in ids and re.fullmatch(r"[0-9a-f-]{36}", str(value)):
                case.path_parameters[name] = ids[name]
        with transaction.atomic():
            if case.call_and_validate(headers=headers).status_code < 300:
                succeeded.add(case.operation.label)
            transaction.set_rollback(True)

    for operation in in_process.get_all_operations():
        with suppress(SkipTest):  # a route that takes nothing cannot be sent anything wrong
            QUICK(given(operation.ok().as_strategy(mode))(check))()
    assert mode is GenerationMode.NEGATIVE or len(succeeded) > len(operations()) / 2


@pytest.mark.slow
def test_the_examples_in_the_description_work(api, ids):
    refused = {}
    for method, path, name in operations():
        with transaction.atomic():
            response = api.client.generic(**example_request(method, path, ids))
            if response.status_code >= 300:
                refused[name] = response.status_code
            transaction.set_rollback(True)
    assert refused == {
        **dict.fromkeys(("restore_study", "restore_subject", "restore_recording"), 404),  # not in the bin
        "answer_reader": 422,  # nothing was asked
        "apply_law": 422,  # no such law
        "carry_calibration": 422,  # to its own recording
        "confirm_upload": 422,  # its files are no recordings
        "retry_job": 409,  # it is done
    }


def test_the_manual_names_every_route_and_error():
    manual = MANUAL.read_text(encoding="utf-8")
    ends = {re.sub(r"/{\w+}", "", path).rsplit("/", 1)[1] for _, path, _ in operations()}
    assert [end for end in ends if f"/{end}" not in manual] == []
    assert [code for status, (code, _) in ERRORS.items() if f"| {status} | `{code}` |" not in manual] == []
