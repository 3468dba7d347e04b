"""The addresses of release 1.0.0, which bookmarks and scripts hold. Nothing is taken off their list."""

import json
from pathlib import Path
from uuid import uuid4

import pytest
from django.forms import BaseForm
from django.urls import is_valid_path

from coweb.records.annotations.models import Period
from tests.coweb.api.calling import description
from tests.coweb.routes.discovery import PARAMETER

RELEASED = json.loads((Path(__file__).parent / "released_1.0.0.json").read_text())


def filled(pattern, **ids):
    return PARAMETER.sub(lambda name: str(ids.get(name[1]) or uuid4()), pattern)


def test_every_page_address_resolves():
    assert [pattern for pattern in RELEASED["pages"] if not is_valid_path(filled(pattern))] == []


@pytest.mark.slow
def test_every_page_still_has_its_query_parameters(as_owner, recording):
    Period.objects.create(recording=recording, name="Rest", kind="baseline", start_s=0, end_s=60)
    for pattern, names in RELEASED["page_parameters"].items():
        context = as_owner.get(
            filled(pattern, recording_id=recording.pk, study_id=recording.study.pk)
        ).context
        forms = [context[key] for key in context.keys() if isinstance(context[key], BaseForm)]  # noqa: SIM118
        known = {name for form in forms for name in (*form.fields, *form.initial)}
        assert set(names.split()) - known == set(), pattern


def test_every_api_route_is_there_with_its_query_parameters():
    present = {
        f"{method.upper()} {path}": {
            each["name"] for each in route.get("parameters", ()) if each["in"] == "query"
        }
        for path, methods in description()["paths"].items()
        for method, route in methods.items()
    }
    assert set(RELEASED["api"]) - set(present) == set()
    lost = {route: set(names.split()) - present[route] for route, names in RELEASED["api"].items()}
    assert {route: names for route, names in lost.items() if names} == {}
