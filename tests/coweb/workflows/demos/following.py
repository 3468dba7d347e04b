"""Loading the demos and following their guides in Chromium, for the tests and the manual's pictures."""

from urllib.parse import urlsplit

from playwright.sync_api import expect

from estimation.simulation.studies import DEMO_STUDIES
from tests.coweb.browsing import PATIENCE_MS, drawn_figures


def load_demos(page):
    page.get_by_role("button", name="Load the demo studies").click()
    expect(page.locator("#demos")).to_be_visible()
    expect(page.locator("#demos progress")).to_have_count(0, timeout=4 * PATIENCE_MS)
    assert not page.locator("#demos").count(), page.locator("#demos").inner_text()


def open_study(page, paper):
    page.goto("/")
    page.get_by_role("link", name=DEMO_STUDIES[paper].title).click()
    expect(page.locator("#guide")).to_be_visible()


def follow(page, item):
    """Click the guide's link, and give what it points at, once all of the page has come and is drawn."""
    with page.expect_navigation():
        page.locator(f'#guide dt:text-is("{item}") + dd a').click()
    expect(page.locator("[hx-trigger=load]:not(:has(table, figure))")).to_have_count(0)
    expect(page.locator(f"#{urlsplit(page.url).fragment or 'main'}")).to_be_visible()  # it may be forwarded
    if page.locator("figure.chart").count():  # a table may have a view to itself
        drawn_figures(page)
    anchor = urlsplit(page.url).fragment
    return page.locator(f"#{anchor}" if anchor else "figure.chart")
