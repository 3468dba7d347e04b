"""Chromium, as the browser tests drive it."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.coweb.live import OWNER

# The first job after installing waits for the compiler.
PATIENCE_MS = 180_000
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "microsoft-edge")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def chromium_path():
    return os.environ.get("COWEB_CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)


@contextmanager
def open_browser():
    with sync_playwright() as playwright:
        expect.set_options(timeout=PATIENCE_MS)
        yield playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)


def new_page(browser, base_url, width=1280):
    """A page whose `problems` collects script errors and breaches of the content policy."""
    page = browser.new_context(base_url=base_url, viewport={"width": width, "height": 900}).new_page()
    page.set_default_timeout(60_000)
    page.problems = []
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    page.on("console", lambda line: "Content Security" in line.text and page.problems.append(line.text))
    return page


def sign_in(page, email=OWNER["email"], password=OWNER["password"]):
    page.goto("/sign-in/")
    page.get_by_label("Email").fill(email)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in", exact=True).click()


def drawn_figures(page):
    """The data and layout of each figure on the page, once all are drawn."""
    expect(page.locator("figure.chart[data-drawn]").first).to_be_visible()
    expect(page.locator("figure.chart:not([data-drawn]), figure.chart[aria-busy]")).to_have_count(0)
    return page.eval_on_selector_all(".plot", "plots => plots.map(({data, layout}) => ({data, layout}))")
