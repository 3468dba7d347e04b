"""The manual's script and the API's pages, on a real server with a real recording."""

import re
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.coweb.browsing import drawn_figures

pytestmark = pytest.mark.browser
MANUAL = Path(__file__).parents[3] / "docs" / "api.md"


def new_token(page, access):
    page.goto("/tokens/")
    page.get_by_label("Name").fill("Notebook")
    page.get_by_label("Access").select_option(label=access)
    page.get_by_role("button", name="Make the token").click()
    return page.locator("#secret").inner_text()


def test_the_manuals_script_gives_the_numbers_of_the_page(live, page, reference_data, tmp_path, monkeypatch):
    shutil.copy(reference_data / "surgery" / "pressure.csv", tmp_path)
    monitor = pd.read_csv(reference_data / "surgery" / "monitor.csv").rename(columns=str.lower)
    monitor[["time_s", "co_l_min"]][60::100].dropna().to_csv(tmp_path / "references.csv", index=False)
    script, *_ = re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.S)
    (tmp_path / "script.py").write_text(script)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COWEB_SERVER", live.url)
    monkeypatch.setenv("COWEB_TOKEN", new_token(page, "Read and write"))
    monkeypatch.setenv("no_proxy", "*")

    result = runpy.run_path("script.py")

    beats = result["beats"]
    assert beats["parlikar_co_l_min"].median() == pytest.approx(monitor["co_l_min"].median(), rel=0.2)
    page.goto(f"{result['recording']}/trends/?methods=parlikar&start=600&end=900")
    drawn = next(trace for trace in drawn_figures(page)[0]["data"] if "Parlikar" in trace["name"])
    on_show = beats[beats["onset_s"].between(600, 900)]
    assert len(on_show) > 200
    assert on_show["onset_s"].tolist() == pytest.approx(drawn["x"][1:-1], abs=1e-3)
    assert on_show["parlikar_co_l_min"].tolist() == pytest.approx(
        pd.Series(drawn["y"][1:-1], dtype=float).tolist(), rel=1e-3, nan_ok=True
    )
    exported = page.request.get(f"{result['recording']}/beats/?format=parquet").body()
    (tmp_path / "page.parquet").write_bytes(exported)
    pd.testing.assert_frame_equal(beats, pd.read_parquet(tmp_path / "page.parquet"))

    page.get_by_text("Get this by API").click()
    page.get_by_label("Python", exact=True).check()
    expect(page.locator("#snippet-python")).to_contain_text("methods=parlikar&start_s=600.0&end_s=900.0")
    page.get_by_role("button", name="Zoom in").click()
    expect(page.locator("#snippet-python")).to_contain_text("start_s=690.0&end_s=810.0")
    expect(page.locator("#snippet-python")).to_be_visible()

    page.goto(f"{result['recording']}/agreement/?method=parlikar")
    expect(page.locator("main")).to_contain_text(f"{result['agreement']['rmsne_pct']:.1f}")


def test_a_route_can_be_tried_on_a_page_that_fetches_nothing_from_elsewhere(live, page):
    token, fetched = new_token(page, "Read-only"), []
    page.on("request", lambda request: fetched.append(request.url))
    page.get_by_role("link", name="Read and try the API").click()
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".auth-container input").fill(token)
    page.locator(".auth-container").get_by_text("Authorize", exact=True).click()
    page.locator(".auth-container").get_by_text("Close").click()
    page.get_by_text("Get me", exact=True).click()
    page.get_by_role("button", name="Execute").click()

    expect(page.locator(".live-responses-table")).to_contain_text("owner@example.org")
    assert [url for url in fetched if not url.startswith((live.url, "data:"))] == []
