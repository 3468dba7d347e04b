"""The pressure, the methods and the zoom in use, which go from tab to tab in the address."""

from typing import Any

from django.http import QueryDict

from coweb.records.analyses.current import analyses_of
from coweb.records.recordings.models import Recording
from estimation.methods import METHODS

# These pages take one `method` and a `site`, and Calibration one `method`. All others are handed `methods`
# and a `channel`, if only to hand them on.
_POOLING = ("agreement", "responses", "events", "report")


class Carried:
    """What the address of a recording's page holds of them, or with no recording, that of a study's."""

    def __init__(self, query: QueryDict, recording: Recording | None) -> None:
        self._range = {name: query[name] for name in ("start", "end") if query.get(name)}
        self._methods = [name for name in query.getlist("methods") if name in METHODS]
        # A page's own choice overrules what it was handed, where the two differ.
        if (method := query.get("method", "")) in METHODS and self._methods[:1] != [method]:
            self._methods = [method]
        self._channel, self._site = query.get("channel", ""), query.get("site", "")
        if recording and (self._channel or self._site):
            sites = {str(each.channel_number): each.site for each in analyses_of(recording)}
            if self._site != sites.get(self._channel):
                at_site = (number for number, site in sites.items() if site and site == self._site)
                self._channel = next(at_site, self._channel)
            self._site = sites.get(self._channel, "")

    def query_for(self, route: str) -> dict[str, Any]:
        """In the names that this route reads."""
        pools = route.endswith(_POOLING)
        takes_one = pools or route == "calibration"
        query = {
            "channel": self._channel,
            "site": self._site if pools or not self._channel else "",
            "method": self._methods[:1] if takes_one else [],
            "methods": self._methods if len(self._methods) > takes_one else [],
        }
        return {name: value for name, value in query.items() if value} | self._range
