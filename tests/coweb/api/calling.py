"""Calling the API as a script does, and a valid request for each of its routes."""

import json
import re
from functools import cache

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from coweb.api.v1 import api
from coweb.workflows.tokens import create_token

ROOT = "/api/v1"
HOSTILE = """Rest "a" 'b' $(echo c) `echo d` \\ <b>&x=1"""
TABLES = {
    "subjects": "code,sex\nP9,F",
    "references": "subject,time_s,co_l_min\nP9,60,5",
    "infusions": "subject,drug,rate,start_s\nP9,esmolol,50,60",
    "periods": "subject,name,start_s,end_s\nP9,Rest,0,60",
}


def token_for(user, lab=None, can_write=True):
    membership = user.memberships.get(lab=lab) if lab else user.memberships.get()
    return create_token(membership, "Test", can_write=can_write, days=1)


def client_for(user, lab=None, can_write=True):
    return Client(headers={"Authorization": f"Bearer {token_for(user, lab, can_write)}"})


def content_of(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


def _refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


class Caller:
    """Each call insists on a status, by default any success, and gives the body."""

    def __init__(self, user, **token):
        self.client = client_for(user, **token)

    def __call__(self, method, path, body=None, /, status=None, **query):
        data = "" if body is None else json.dumps(body, default=str)
        response = self.client.generic(method, ROOT + path, data, "application/json", query_params=query)
        content = content_of(response)
        assert response.status_code == status if status else response.status_code < 300, content
        is_json = content and response["Content-Type"].startswith("application/json")
        return json.loads(content, parse_constant=_refuse_constant) if is_json else content

    def get(self, path, **query):
        return self("GET", path, **query)

    def post(self, path, body=None, status=None):
        return self("POST", path, body, status)

    def patch(self, path, body, status=None):
        return self("PATCH", path, body, status)

    def delete(self, path, status=204):
        return self("DELETE", path, status=status)


@cache
def description():
    return json.loads(json.dumps(api.get_openapi_schema()))


def operations():
    """The method, the path with its {parameters}, and the id of every route."""
    paths = description()["paths"].items()
    return [
        (method.upper(), path, each["operationId"])
        for path, methods in paths
        for method, each in methods.items()
    ]


def example_request(method, template, ids):
    """Keywords for `Client.generic` that pass the route's schema. `ids` has the `<model>_id` of its path."""
    values = {"table": "values" if "/responses/" in template else "statistics", "number": 1} | ids
    path = re.sub(r"{(\w+)}", lambda name: str(values[name[1]]), template)
    request = {"method": method, "path": path}
    content = description()["paths"][template][method.lower()].get("requestBody", {}).get("content", {})
    if template.endswith("/import"):
        form = encode_multipart(BOUNDARY, {"text": TABLES[template.split("/")[-2]], "dry_run": True})
        return request | {"data": form, "content_type": MULTIPART_CONTENT}
    if "multipart/form-data" in content:
        form = encode_multipart(BOUNDARY, {"files": SimpleUploadedFile("pressure.csv", b"80\n120\n")})
        return request | {"data": form, "content_type": MULTIPART_CONTENT}
    if "application/json" in content:
        body = _example_of(content["application/json"]["schema"], ids)
        return request | {"data": json.dumps(body, default=str), "content_type": "application/json"}
    return request | ({"data": b"8", "query_params": {"offset_bytes": 0}} if content else {})


def _example_of(schema, ids):
    if "$ref" in schema:
        return _example_of(description()["components"]["schemas"][schema["$ref"].split("/")[-1]], ids)
    if "items" in schema:
        return [_example_of(schema["items"], ids)]
    if "examples" in schema or "example" in schema:
        return schema.get("example") or schema["examples"][0]
    return {name: ids[name] for name in schema.get("required", ())}
