import errno

import pytest

from coweb.api.routes import studies
from tests.coweb.api.calling import ROOT, client_for


@pytest.fixture
def client(owner):
    client = client_for(owner)
    client.raise_request_exception = False
    return client


def problem(response, status):
    assert (response.status_code, response["Content-Type"]) == (status, "application/json")
    assert int(response["Content-Length"]) == len(response.content)
    assert {key: list(value) for key, value in response.json().items()} == {
        "error": ["code", "message", "fields"]
    }
    return response.json()["error"]


@pytest.mark.parametrize("path", ["/api/", "/api/v2/me", f"{ROOT}/", f"{ROOT}/me/", f"{ROOT}/studies/7"])
def test_an_unknown_address(client, path):
    assert problem(client.get(path), 404)["code"] == "not_found"


def test_a_method_that_the_address_does_not_take(client):
    response = client.put(f"{ROOT}/studies")
    assert problem(response, 405)["code"] == "method_not_allowed"
    assert set(response["Allow"].split(", ")) == {"GET", "POST"}


@pytest.mark.parametrize(
    "body",
    [
        b"{",
        b"title=A",
        b"\xff\xfe",
        b'{"title": NaN}',
        rb'{"title": "\u0000"}',
        rb'{"title": "\ud800"}',
        b"[" * 9999,
    ],
    ids=["cut", "form", "binary", "nan", "zero", "surrogate", "deep"],
)
def test_a_malformed_body(client, body):
    assert problem(client.post(f"{ROOT}/studies", body, "application/json"), 400)["code"] == "malformed"


def test_a_backslash_before_u0000_is_ordinary_text(api):
    assert api.post("/studies", {"title": r"C:\u0000"})["title"] == r"C:\u0000"


def test_a_body_that_is_too_large(client):
    problem(client.post(f"{ROOT}/studies", {"title": "a" * 3_000_000}, "application/json"), 413)


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({}, "code"),
        ({"code": ""}, "code"),
        ({"code": "  "}, "code"),
        ({"code": "P" * 61}, "code"),
        ({"code": "P2", "age": 40}, "age"),
        ({"code": "P2", "age_years": "40"}, "age_years"),
        ({"code": "P2", "age_years": 400}, "age_years"),
        ({"code": "P2", "species": None}, "species"),
        ({"code": "P2", "sex": ""}, "sex"),
        ({"code": "P2", "group": "g" * 61}, "group"),
        ([], "body"),
    ],
)
def test_a_wrong_field_is_named(client, study, body, field):
    response = client.post(f"{ROOT}/studies/{study.pk}/subjects", body, "application/json")
    assert list(problem(response, 422)["fields"]) == [field]
    assert not study.subjects.exists()


@pytest.mark.parametrize(
    ("query", "field"), [("limt=5", "limt"), ("limit=0", "limit"), ("limit=1&limit=2", "limit")]
)
def test_a_wrong_parameter_is_named(client, query, field):
    assert list(problem(client.get(f"{ROOT}/studies?{query}"), 422)["fields"]) == [field]


@pytest.mark.parametrize(
    ("error", "status"), [(RuntimeError("patient 7"), 500), (OSError(errno.ENOSPC, "patient 7"), 507)]
)
def test_a_failure_of_the_server_gives_nothing_away(client, monkeypatch, error, status):
    def fail(user):
        raise error

    monkeypatch.setattr(studies, "readable_studies", fail)
    assert "patient 7" not in problem(client.get(f"{ROOT}/studies"), status)["message"]


def test_a_page_keeps_its_own_errors(as_owner):
    assert as_owner.get("/nothing/")["Content-Type"].startswith("text/html")
