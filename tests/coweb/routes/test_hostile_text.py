"""What users type stays text in pages, figures, headers and spreadsheets."""

import csv
import io
import json
import re
import zipfile
from html.parser import HTMLParser
from urllib.parse import urljoin

import pytest
from django.urls import reverse

from tests.coweb.api.calling import client_for, content_of, description
from tests.coweb.routes.discovery import all_routes
from tests.coweb.routes.rules import OK, rule_for
from tests.coweb.routes.world import HOSTILE, SECRET, paths_of

READABLE = [route for route in all_routes() if rule_for(route).get("GET", {}).get("owner") == OK]
DISPOSITION = re.compile(r"""attachment; (filename="[^"\\\r\n]+"|filename\*=utf-8''[\w%.~-]+)""")


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.elements, self.text, self.scripts = [], "", []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.cdata_elem == "script":
            self.scripts.append((self.elements[-1][1].get("type"), data))
        else:
            self.text += data

    def downloads(self):
        addresses = (attributes.get("href", "") for tag, attributes in self.elements if tag == "a")
        return {address for address in addresses if re.search(r"format=(csv|xlsx)", address)}


def texts_in(part):
    if isinstance(part, str):
        yield part
    elif isinstance(part, list | dict):
        for each in part.values() if isinstance(part, dict) else part:
            yield from texts_in(each)


def check_figure(figure):
    for text in texts_in([figure["data"], figure["layout"]]):
        assert "<a href" not in text
        assert not re.search(r"evil\S{1,8}%\{x\}", text), "Plotly would fill it in"


def check_page(response):
    assert "script-src 'self';" in response["Content-Security-Policy"]
    assert "\"'>" not in response.text
    page = Page(response.text)
    assert "&lt;a href" not in page.text, "escaped twice"
    for _, attributes in page.elements:
        assert attributes.get("href") not in ("/evil", "evil")
        assert not any(name.startswith(("on", "hx-on")) for name in attributes), "the policy would block it"
    for kind, script in page.scripts:
        assert kind == "application/json", "the policy would block it"
        if "layout" in (data := json.loads(script)):
            check_figure(data)
    return page


def check_download(response):
    assert DISPOSITION.fullmatch(response["Content-Disposition"])
    content, kind = content_of(response), response["Content-Type"]
    if "csv" in kind:
        rows = csv.reader(io.StringIO(content.decode("utf-8-sig")))
        assert [cell for row in rows for cell in row if cell.lstrip().startswith("=")] == []
    elif "spreadsheet" in kind:
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            sheets = [book.read(name) for name in book.namelist() if name.startswith("xl/worksheets/sheet")]
        assert sheets
        assert not any(re.search(rb"<f[ >]|<hyperlink", sheet) for sheet in sheets)


@pytest.mark.parametrize("route", [route for route in READABLE if not route.is_api], ids=str)
@pytest.mark.slow
def test_a_page_and_all_that_it_offers_to_save(route, world, cast, as_user):
    client = as_user(cast["owner"])
    for path in paths_of(route, world):
        response = client.get(path, follow=True)
        assert response.status_code == 200
        if "Content-Disposition" in response:
            check_download(response)
        elif response["Content-Type"].startswith("text/html"):
            for address in check_page(response).downloads():
                check_download(client.get(urljoin(response.wsgi_request.path, address)))
        elif "layout" in response.json():
            check_figure(response.json())


@pytest.mark.parametrize("route", [route for route in READABLE if route.is_api], ids=str)
def test_an_answer_of_the_api(route, world, cast):
    client, [path] = client_for(cast["owner"]), paths_of(route, world)
    operation = description()["paths"].get(route.template, {}).get("get", {})
    is_table = any(each["name"] == "format" for each in operation.get("parameters", ()))
    response = client.get(path, {"format": "csv"} if is_table else {})
    assert response["X-Content-Type-Options"] == "nosniff"
    if "Content-Disposition" in response:
        check_download(response)
    else:
        assert response["Content-Type"].startswith("application/json")


@pytest.mark.parametrize(
    "name", ["study", "sharing", "audit_trail", "references", "channels", "study_report"]
)
def test_it_is_shown_just_as_it_was_typed(world, cast, as_user, name):
    [route] = (route for route in READABLE if name in route.names)
    [path] = paths_of(route, world)
    assert Page(as_user(cast["owner"]).get(path).text).text.count(SECRET) >= 3


def test_messages_refusals_and_new_links(world, cast, as_user):
    client, ids = as_user(cast["owner"]), world["ids"]
    for name, argument, fields in (
        ("reset_link", "membership_id", {}),
        ("invite", "lab_id", {"email": HOSTILE}),
        ("create_link", "study_id", {"label": HOSTILE, "days": 1}),
        ("leave_lab", "lab_id", {}),
        ("convert_note", "note_id", {}),
        ("remove_member", "membership_id", {}),
        ("delete_recording", "recording_id", {}),
        ("restore_recording", "recording_id", {}),
    ):
        answer = client.post(reverse(name, args=[ids[argument]]), fields, follow=True)
        assert HOSTILE in check_page(answer).text
