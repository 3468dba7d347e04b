"""What the OpenAPI description says beyond the routes' own schemas."""

from typing import Any

from coweb.api.errors import ERRORS, Error

_INTRODUCTION = """\
Cardiac output from pressure recordings. For research only.

- Send a personal token as `Authorization: Bearer TOKEN`. It reaches one lab, as far as your role does.
- A token may make {limit} requests a minute. Beyond that the answer is 429, with `Retry-After` in seconds.
- A field's name ends in its unit. Times are seconds from the recording's start. A missing value is `null`.
- A list comes in pages of `items`. Follow `next` until it is `null`.
- An answer that holds results has `out_of_date`: the reasons why they are not current, if any.
- A PATCH changes only the fields that it names.
- Long work is a job. Ask for it until its `state` is neither `queued` nor `running`.
"""
_RETRY_AFTER = {"description": "Seconds to wait.", "required": True, "schema": {"type": "integer"}}
_REFUSED = "\n".join(f"- {status} `{code}`" for status, (code, _) in ERRORS.items() if status < 500)
_ERROR = {"content": {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}}
_SHARED_RESPONSES = {
    "429": {"description": ERRORS[429][1], "headers": {"Retry-After": _RETRY_AFTER}, **_ERROR},
    "4XX": {"description": f"Refused:\n{_REFUSED}", **_ERROR},
    "5XX": {"description": "The server failed, or its disk is full.", **_ERROR},
}


def completed(description: dict[str, Any], requests_per_minute: int) -> dict[str, Any]:
    description["info"]["description"] = _INTRODUCTION.format(limit=requests_per_minute)
    for operations in description["paths"].values():
        for operation in operations.values():
            operation["summary"] = operation["summary"].capitalize()
            operation["responses"] |= _SHARED_RESPONSES
            form = operation.get("requestBody", {}).get("content", {}).get("multipart/form-data")
            fields = form["schema"]["properties"].values() if form else ()
            for schema in (*fields, *(parameter["schema"] for parameter in operation["parameters"])):
                _without_null(schema)
    error = Error.model_json_schema(ref_template="#/components/schemas/{model}")
    schemas, text = description["components"]["schemas"], str(description)
    # Ninja lists the classes of queries too, though it has spread their fields over the parameters.
    used = {name: schema for name, schema in schemas.items() if f"schemas/{name}'" in text}
    description["components"]["schemas"] = {**used, **error.pop("$defs"), "Error": error}
    return description


def _without_null(schema: dict[str, Any]) -> None:
    """An address or a form can leave a value out, but has no way to say null."""
    if "anyOf" in schema:
        schema |= schema.pop("anyOf")[0]
