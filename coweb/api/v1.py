"""Version 1 of the API. What it offers must keep working: add to it, and change nothing."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from django.conf import settings
from django.views.decorators.http import require_safe
from ninja import NinjaAPI
from ninja.operation import Operation

from coweb.api.authentication import PersonalToken
from coweb.api.errors import ERRORS, REFUSALS, Error, RefusalError
from coweb.api.wire import NullForMissing, StrictParser, refusing_unknown_parameters

# The modules of `routes`, in the order in which the description shows them.
ROUTES = [
    "account",
    "studies",
    "subjects",
    "uploads",
    "recordings",
    "annotations",
    "analyses",
    "jobs",
    "calibrations",
    "results",
    "waveform",
    "agreement",
    "responses",
]

DESCRIPTION = """\
Cardiac output from pressure recordings. For research only.

- Send a personal token as `Authorization: Bearer TOKEN`. It reaches one lab, as far as your role does.
- A token may make {limit} requests a minute. Beyond that the answer is 429, with `Retry-After` in seconds.
- A field's name ends in its unit. Times are seconds from the recording's start. A missing value is `null`.
- A list comes in pages of `items`. Follow `next` until it is `null`.
- A PATCH changes only the fields that it names.
- Long work is a job. Ask for it until its `state` is neither `queued` nor `running`.
"""
_RETRY_AFTER = {"description": "Seconds to wait.", "required": True, "schema": {"type": "integer"}}


class Api(NinjaAPI):
    def get_openapi_operation_id(self, operation: Operation) -> str:
        return operation.view_func.__name__

    def get_openapi_schema(self, **options: Any) -> Any:
        """With the errors, which every route shares."""
        description = super().get_openapi_schema(**options)
        description["info"]["description"] = DESCRIPTION.format(limit=settings.API_REQUESTS_PER_MINUTE)
        error = Error.model_json_schema(ref_template="#/components/schemas/{model}")
        description["components"]["schemas"] |= {**error.pop("$defs"), "Error": error}
        content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
        listed = "\n".join(f"- {status} `{code}`" for status, (code, _) in ERRORS.items() if status < 500)
        shared = {
            "429": {"description": ERRORS[429][1], "headers": {"Retry-After": _RETRY_AFTER}},
            "4XX": {"description": f"Refused:\n{listed}"},
            "5XX": {"description": "The server failed, or its disk is full."},
        }
        for operations in description["paths"].values():
            for operation in operations.values():
                operation["summary"] = operation["summary"].capitalize()
                operation["responses"] |= {key: each | {"content": content} for key, each in shared.items()}
        return description


def _answer_with(refusal: Callable[[Any], RefusalError]) -> Callable[..., Any]:
    return lambda request, error: refusal(error).response()


api = Api(
    title="coweb",
    version="1",
    urls_namespace="api",
    docs_url=None,
    docs_decorator=require_safe,
    auth=PersonalToken(),
    parser=StrictParser(),
    renderer=NullForMissing(),
)
for kind, refusal in REFUSALS.items():
    api.add_exception_handler(kind, _answer_with(refusal))
api.add_decorator(refusing_unknown_parameters)
for name in ROUTES:
    api.add_router("", import_module(f"coweb.api.routes.{name}").router, tags=[name.capitalize()])
