"""Every route in the URL configuration."""

import re
from collections import defaultdict
from dataclasses import dataclass

from django.urls import URLResolver, get_resolver

PARAMETER = re.compile(r"<(?:\w+:)?(\w+)>")


@dataclass(frozen=True)
class Route:
    pattern: str
    names: tuple[str, ...]  # in the API, each method of an address has a name of its own
    kinds: tuple[str, ...]  # all that its parameter `kind` can be

    def __str__(self):
        return self.names[0]

    @property
    def is_api(self):
        return self.names[0].startswith("api:")

    @property
    def parameters(self):
        return PARAMETER.findall(self.pattern)

    @property
    def template(self):
        return "/" + PARAMETER.sub(r"{\1}", self.pattern)


def _leaves(patterns, prefix="", namespace=""):
    for each in patterns:
        if isinstance(each, URLResolver):
            inner = f"{each.namespace}:" if each.namespace else namespace
            yield from _leaves(each.url_patterns, prefix + str(each.pattern), inner)
        else:
            yield prefix + str(each.pattern), f"{namespace}{each.name}", each.pattern.converters.get("kind")


def all_routes():
    names, kinds = defaultdict(list), {}
    for pattern, name, converter in _leaves(get_resolver().url_patterns):
        names[pattern].append(name)
        kinds[pattern] = tuple(converter.regex.split("|")) if converter else ()
    return [Route(pattern, tuple(names[pattern]), kinds[pattern]) for pattern in names]
