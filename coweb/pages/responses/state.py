"""What the responses page shows, as its address holds it."""

from django.http import QueryDict

from coweb.pages.options import chosen_in
from coweb.results.responses.options import Options


def options_in(query: QueryDict) -> Options:
    """The options in an address, for `responses_of` with `strict=False`."""
    return chosen_in(query, Options)
