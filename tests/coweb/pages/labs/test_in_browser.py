import pytest
from playwright.sync_api import expect

from tests.coweb import browsing

pytestmark = pytest.mark.browser


def test_a_colleague_joins_starts_a_study_and_undoes_deleting_it(page, browser, live):
    page.get_by_role("link", name="Lab", exact=True).click()
    page.get_by_label("Email").fill("colleague@example.org")
    page.get_by_role("button", name="Invite").click()
    link = page.get_by_label("Link", exact=True).input_value()

    colleague = browsing.new_page(browser, live.url)
    colleague.goto(link)
    colleague.get_by_label("Your name").fill("Colleague")
    colleague.get_by_label("Password").fill("stroke-volume-70")
    colleague.get_by_role("button", name="Create account and join").click()
    colleague.get_by_role("link", name="New study").click()
    colleague.get_by_label("Title").fill("Tilt table")
    colleague.get_by_role("button", name="Create").click()
    colleague.get_by_role("link", name="Edit study").click()
    colleague.get_by_role("button", name="Move study to the bin").click()
    colleague.get_by_role("button", name="Undo").click()
    expect(colleague.get_by_role("heading", name="Tilt table")).to_be_visible()

    page.get_by_role("link", name="Done").click()
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Remove Colleague").click()
    expect(page.get_by_text("Colleague is no longer a member")).to_be_visible()
    assert colleague.reload().status == 404
