"""Finding the way in Chromium: a term by keyboard, and a zoom from tab to tab."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tests.coweb.browsing import drawn_figures
from tests.coweb.builders import pressure_csv
from tests.coweb.pages.agreement.test_in_browser import open_tab, upload_to_new_study

pytestmark = [pytest.mark.browser, pytest.mark.processes]


def query_of(page):
    return parse_qs(urlsplit(page.url).query)


def test_a_zoom_goes_round_the_tabs_and_a_term_leads_into_the_manual(page, tmp_path):
    (tmp_path / "P1.csv").write_bytes(pressure_csv())
    study_url = upload_to_new_study(page, tmp_path / "P1.csv")
    drawn_figures(page)
    page.get_by_role("button", name="Zoom in").click()
    page.wait_for_url(re.compile("start="))
    zoom = query_of(page)
    open_tab(page, "Agreement")
    with page.expect_navigation():
        page.get_by_label("Quantity").select_option("sv")
    open_tab(page, "Trends")
    page.wait_for_url(re.compile("/trends/"))
    assert query_of(page).items() >= zoom.items()

    open_tab(page, "Calibration")
    page.wait_for_load_state()
    mark, note = page.get_by_role("button", name="Explain: Scheme"), page.get_by_role("dialog")
    mark.press("Enter")
    expect(note).to_contain_text("State-dependent")
    page.keyboard.press("Escape")
    expect(note).to_be_hidden()
    expect(mark).to_be_focused()
    mark.press("Space")
    expect(note).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("h2#schemes")).to_be_in_viewport()

    page.goto(study_url)
    expect(page.locator("#state")).to_contain_text("pairs from 1 subject")
    with page.expect_navigation(url=re.compile("/(uploads|recordings)/")):
        page.evaluate(
            """text => {
                const dataTransfer = new DataTransfer();
                dataTransfer.items.add(new File([text], "P2.csv"));
                document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
            }""",
            pressure_csv(seed=1, duration_s=30).decode(),
        )
