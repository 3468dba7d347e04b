"""The dialog and a lettered figure in Chromium, with the files that they save."""

import json
import re
from xml.etree import ElementTree

import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect
from pytest import approx

from coweb.records.annotations.models import Note
from coweb.records.labs.models import Lab, User
from coweb.records.studies.models import Study
from coweb.workflows.sharing import create_link
from tests.coweb import browsing
from tests.coweb.live import Installation
from tests.coweb.results.responses.volunteers import volunteer

pytestmark = [pytest.mark.browser, pytest.mark.processes]

TYPED = "Δτ <b>µ</b> & %{x}"
ADJUSTED = """async ([chart, options]) => {
    const { adjusted } = await import("/static/figures/adjusting.js");
    return adjusted(JSON.parse(chart.querySelector("script").textContent), options);
}"""


def build():
    """At rest Hill's formula gives 4.8, 6.0 and 7.2 L/min, at a mean pressure of 90 mmHg."""
    owner = User.objects.get()
    study = Study.objects.create(
        lab=Lab.objects.get(), title="Tilt", is_simulated=True, primary_method="hill"
    )
    made = [
        volunteer(study, owner, f"V{mmhg}", [(mmhg, 60), (mmhg, 90), (mmhg, 60)]) for mmhg in (40, 50, 60)
    ]
    Note.objects.create(recording=made[1], time_s=30, text="Private")
    return {"study": str(study.pk), "recording": str(made[1].pk), "link": create_link(study, "", 1, by=owner)}


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """Without a worker, so that what goes out of date stays so."""
    installation = Installation(tmp_path_factory.mktemp("figures")).start("--no-worker").make_owner()
    code = f"import json; from {__name__} import build; print(json.dumps(build()))"
    try:
        installation.ids = json.loads(installation.python(code))
        yield installation
    finally:
        installation.stop()


def open_dialog(page, address):
    page.goto(address)
    browsing.drawn_figures(page)
    page.locator("[data-save]").first.press("Enter")
    expect(page.locator("dialog .sheet svg")).to_be_visible()
    return page.get_by_role("dialog")


def saved(page, kind):
    with page.expect_download() as download:
        page.get_by_role("button", name=f"Save {kind}", exact=True).press("Enter")
    return download.value


def texts_in(download):
    texts = ElementTree.parse(download.path()).iterfind(".//{*}text")
    return [re.sub("\u200a", "", "".join(text.itertext())) for text in texts]


def adjusted(page, **options):
    return page.evaluate(ADJUSTED, [page.locator("figure.chart").first.element_handle(), options])


def test_a_plot_is_adjusted_and_saved_in_each_format(page, live):
    dialog = open_dialog(page, f"/recordings/{live.ids['recording']}/trends/?methods=hill")
    assert [each["id"] for each in Axe().run(page, "dialog").response["violations"]] == []
    dialog.get_by_role("button", name="One column").press("Enter")
    dialog.get_by_label("Height").fill("152.4")
    dialog.get_by_label("Unit of TPR").select_option("dyn·s/cm⁵")
    dialog.get_by_label("Name of Reference").fill(TYPED)
    dialog.get_by_label("Greyscale").check()
    flow = dialog.get_by_role("group", name="Cardiac output")
    flow.get_by_label("Log").check()
    flow.get_by_label("From").fill("100")
    expect(dialog.get_by_role("alert")).to_contain_text("would end before it starts")
    flow.get_by_label("From").fill("1")
    flow.get_by_label("To", exact=True).fill("100")

    assert {TYPED, "simulated", "TPR(dyn·s/cm5)", "1", "10", "100"} <= set(texts_in(saved(page, "SVG")))
    expect(dialog.get_by_role("status")).to_have_text("85 × 152.4 mm.")  # and nothing is crowded
    png = saved(page, "PNG")
    assert re.fullmatch(r"tilt-v50-co-.*hill.*-trends-simulated\.png", png.suggested_filename)
    with Image.open(png.path()) as image:
        assert (image.size, image.info["dpi"]) == ((2008, 3600), approx((600, 600), abs=0.01))
        red, green, blue = (band.tobytes() for band in image.convert("RGB").split())
        assert red == green == blue
    pdf = saved(page, "PDF").path().read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Subtype /Image" not in pdf

    page.keyboard.press("Escape")
    expect(page.locator("[data-save]").first).to_be_focused()
    at_rest = [trace["y"][0] for trace in adjusted(page, unit="Wood units")["data"] if trace["yaxis"] == "y5"]
    assert at_rest == approx([90 / 4.5, 90 / 6])  # the device, and Hill's formula


def test_error_bars_are_the_chosen_spread(page, live):
    page.goto(f"/studies/{live.ids['study']}/responses/?method=hill&beside=none")
    for kind, reach in {"sd": 1.2, "sem": 1.2 / 3**0.5, "interval": 4.303 * 1.2 / 3**0.5}.items():
        (bars,) = (each["error_y"] for each in adjusted(page, spread=kind)["data"] if "error_y" in each)
        assert (bars["array"][0], bars["arrayminus"][0]) == approx((reach, reach), abs=0.002)


def test_a_lettered_figure_is_kept_and_follows_its_data(page, browser, live):
    dialog = open_dialog(page, f"/studies/{live.ids['study']}/responses/?method=hill")
    dialog.get_by_label("Bars and bands").select_option("sem")
    dialog.get_by_role("button", name="Add this plot").dblclick()
    page.wait_for_url("**/figures/*/")
    dialog = open_dialog(page, f"/recordings/{live.ids['recording']}/trends/")
    dialog.get_by_role("button", name="Add this plot").click()
    page.get_by_role("button", name="Move B earlier").click()
    page.get_by_role("button", name="Adjust and save").click()
    dialog.get_by_label("Columns").fill("1")
    dialog.get_by_label("Options of plot").select_option(index=1)
    dialog.get_by_role("group", name="Vertical").get_by_label("Title").fill(TYPED)
    with page.expect_navigation():
        dialog.get_by_role("button", name="Keep these settings").click()
    sheet = page.locator("#lettered .sheet")
    for text in (TYPED, "Mean and SEM", "Notes"):
        expect(sheet).to_contain_text(text)
    expect(page.locator(".lettered-plots li")).to_contain_text(["A Trends", "B Cardiac output"])

    holder = browsing.new_page(browser, live.url)
    holder.goto(live.ids["link"])
    holder.goto(page.url)
    expect(holder.locator(".sheet")).to_contain_text(TYPED)
    expect(holder.locator(".sheet")).not_to_contain_text("Notes")

    live.sql("update studies_subject set weight_kg = 70")
    page.reload()
    expect(page.locator(".lettered-plots strong")).to_have_text(["Out of date."] * 2)
    page.get_by_role("button", name="Adjust and save").click()
    svg = saved(page, "SVG")
    assert svg.suggested_filename == "tilt-figure-1-simulated-out-of-date.svg"
    assert sum("out of date" in text for text in texts_in(svg)) == 2

    live.sql("delete from annotations_period")
    page.reload()
    expect(page.locator(".lettered-plots strong").last).to_contain_text("has gone")
    expect(sheet).to_contain_text("has gone")
