"""The manual as it is served, and the terms that lead into it."""

from html.parser import HTMLParser
from urllib.parse import unquote, urljoin, urlsplit

import pytest
from django.template import Context, Template

from coweb.pages.manual.glossary import term_in, terms
from estimation.agreement import LIMITS
from estimation.calibration import SCHEMES
from estimation.methods import METHODS
from tests.coweb.live import ROOT

pytestmark = pytest.mark.django_db


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.ids, self.targets = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        held = dict(attributes)
        self.ids += [held["id"]] if "id" in held else []
        self.targets += [held[name] for name in ("href", "src") if name in held and tag in ("a", "img")]


def test_every_chapter_is_in_the_contents_and_no_link_image_or_anchor_is_broken(client):
    docs = ROOT / "docs"
    chapters = {
        f"/manual/{path.relative_to(docs).with_suffix('').as_posix()}/" for path in docs.rglob("*.md")
    }
    paths = ["/manual/", *chapters, *(f"/terms/{key}/" for key in terms())]
    pages = {path: Page(client.get(path).text) for path in paths}
    assert chapters <= set(pages["/manual/"].targets)
    assert [path for path, page in pages.items() if len(set(page.ids)) < len(page.ids)] == []

    def is_sound(target):
        if target.scheme or target.path == "/":
            return True
        if target.path in pages:
            return not target.fragment or unquote(target.fragment) in pages[target.path].ids
        return client.head(target.path).status_code == 200

    links = {(path, urljoin(path, target)) for path, page in pages.items() for target in page.targets}
    assert ("/manual/walkthroughs/parlikar/", "/static/docs/images/trends.png") in links
    assert ("/manual/walkthroughs/valsecchi/", "/manual/methods/#the-two-anchors") in links
    assert sorted(link for link in links if not is_sound(urlsplit(link[1]))) == []


def test_tables_are_tables_and_angle_brackets_are_text(client):
    page = client.get("/manual/architecture/").text
    assert "<th>Its fingerprint</th>" in page and "studies/&lt;id&gt;/originals" in page


@pytest.mark.parametrize("path", ["/manual/nothing/", "/manual/../README/", "/manual/images/", "/terms/x/"])
def test_only_what_is_in_the_manual_is_served(client, path):
    assert client.get(path).status_code == 404


def test_the_header_leads_to_it_with_or_without_an_account(client, as_owner):
    assert 'href="/manual/"' in client.get("/sign-in/").text
    assert 'href="/manual/"' in as_owner.get("/").text


@pytest.mark.parametrize(
    ("label", "key"),
    [
        ("Mean of subjects' RMSNE", "rmsne"),
        ("RMSNE of no change", "no-change"),
        ("Keep the calibration points in (in-sample figures)", "in-sample"),
        ("Valve resistance Rao (mmHg·s/L)", "rao"),
        ("Against", "reference"),
        ("Steps against", None),
        ("Bandwidth", None),
    ],
)
def test_a_label_finds_its_term(label, key):
    assert term_in(label) == terms().get(key)


@pytest.mark.parametrize(
    ("key", "choices"), [("scheme", SCHEMES), ("method", METHODS), ("limits-of-agreement", LIMITS)]
)
def test_every_choice_has_its_line(key, choices):
    assert {choice.value for choice in terms()[key].choices} == set(choices)


def test_a_term_is_marked_once_in_a_template_and_a_label_stays_text():
    labels = ["Bias <b>", "Bias <i>", "<u>"]
    page = Template("{% for each in labels %}{% term each %}{% endfor %}").render(Context({"labels": labels}))
    assert page.count('data-term="/terms/bias/"') == 1
    assert page.endswith("Bias &lt;b&gt;</span>Bias &lt;i&gt;&lt;u&gt;")
