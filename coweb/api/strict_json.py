"""Reading requests and writing answers strictly."""

import re
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from typing import Any

from django.http import HttpRequest
from django.utils.datastructures import MultiValueDict
from ninja.parser import Parser
from ninja.renderers import JSONRenderer
from pydantic_core import from_json, to_json

from coweb.api.errors import invalid

# PostgreSQL cannot store or search for this character.
_ESCAPED_ZERO = re.compile(rb"(?<!\\)(\\\\)*\\u0000")
_NO_ZERO = "Text must not hold the zero character"


def as_json(data: Any) -> bytes:
    return to_json(data, inf_nan_mode="null")


class NullForMissing(JSONRenderer):
    def render(self, request: HttpRequest, data: Any, *, response_status: int) -> bytes:
        return as_json(data)


class StrictParser(Parser):
    def parse_body(self, request: HttpRequest) -> Any:
        if _ESCAPED_ZERO.search(request.body):
            raise ValueError(_NO_ZERO.lower())
        return from_json(request.body, allow_inf_nan=False)

    def parse_querydict(
        self, data: MultiValueDict[str, Any], list_fields: list[str], request: HttpRequest
    ) -> dict[str, Any]:
        """A list in an address may be given as `a=1,2` or as `a=1&a=2`."""
        parsed = {}
        for name, values in data.lists():
            if any(isinstance(value, str) and "\x00" in value for value in values):
                raise invalid({name: f"{_NO_ZERO}."})
            if name not in list_fields and len(values) > 1:
                raise invalid({name: "Give it only once."})
            if name in list_fields and data is request.GET:
                values = ",".join(values).split(",")
            parsed[name] = values if name in list_fields else values[0]
        return parsed


def refuse_unknown(given: Iterable[str], known: Collection[str]) -> None:
    if unknown := [name for name in given if name not in known]:
        raise invalid(
            dict.fromkeys(unknown, f"It is not one of those taken here: {', '.join(known) or 'none'}.")
        )


def refusing_unknown_parameters(route: Callable[..., Any]) -> Callable[..., Any]:
    """A misspelt `start_s` would otherwise give the whole recording without a word."""

    @wraps(route)
    def checked(request: HttpRequest, **arguments: Any) -> Any:
        refuse_unknown(request.GET, type(arguments["query"]).model_fields if "query" in arguments else ())
        return route(request, **arguments)

    return checked
