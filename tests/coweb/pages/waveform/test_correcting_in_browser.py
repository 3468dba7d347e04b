"""Mending a Valsalva strain by hand, with the beats that its ECG gives as the truth."""

import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from pytest import approx

import estimation
from tests.coweb.browsing import drawn_figures
from tests.coweb.builders import pressure_csv
from tests.coweb.live import wait_for
from tests.coweb.pages.waveform.test_in_browser import ADD_RECORDING, drag

pytestmark = [pytest.mark.browser, pytest.mark.processes]


def point_at(page, time_s):
    start, end = drawn_figures(page)[0]["layout"]["xaxis"]["range"]
    box = page.locator(".stage").bounding_box()
    return box["x"] + box["width"] * (time_s - start) / (end - start), box["y"] + 100


def marked_s(page, name="Onset"):
    return np.array(next(trace["x"] for trace in drawn_figures(page)[0]["data"] if trace["name"] == name))


def said(page, words):
    expect(page.locator("#outcome")).to_contain_text(words, timeout=30_000)


def start_correcting(page, address):
    page.goto(address)
    expect(page.get_by_role("button", name="Correct beats")).to_be_enabled()
    drawn_figures(page)
    with page.expect_response("**/waveform/figure/**"):
        page.get_by_role("button", name="Correct beats").click()


def add(live, path, name):
    return live.python(ADD_RECORDING.replace("p.csv", name).format(path=str(path)))


def test_a_missed_beat_is_added_and_a_false_one_deleted(page, live, reference_data):
    file = reference_data / "formats/labchart-mat/Subject_2.mat"
    true_s = estimation.analyse(estimation.read(file))["onset_s"].to_numpy()
    address = f"/recordings/{add(live, file, file.name)}"
    page.goto(f"{address}/waveform/?start=58&end=75")
    page.get_by_role("button", name="Use pressure alone").click()
    expect(page.locator("#ecg")).to_contain_text("switched off")
    start_correcting(page, f"{address}/waveform/?start=59&end=67")
    found_s = marked_s(page)
    false_s = next(time_s for time_s in found_s[2:] if np.abs(true_s - time_s).min() > 0.15)
    missed_s = next(time_s for time_s in true_s[true_s > 60] if np.abs(found_s - time_s).min() > 0.15)
    ((analyses,),) = live.sql("select count(*) from analyses_analysis")

    page.mouse.click(*point_at(page, false_s))
    page.keyboard.press("Delete")
    said(page, "Deleted the onset")
    page.mouse.dblclick(*point_at(page, missed_s))
    said(page, "Added an onset")
    wanted_s = approx(sorted({*found_s, missed_s} - {false_s}), abs=0.05)
    assert list(marked_s(page)) == wanted_s
    expect(page.locator("#corrections")).to_contain_text("Results out of date")

    page.get_by_role("link", name="Trends").click()  # leaving starts the analysis
    wait_for(
        lambda: live.sql("select count(*) from analyses_analysis") == [(analyses + 1,)], "one analysis", 45
    )
    expect(page.locator("#out-of-date")).to_have_count(0)
    trend_s = marked_s(page, "Heart rate")
    beats = pd.read_csv(io.BytesIO(page.request.get(f"{address}/beats/").body()))
    for times_s in (trend_s, beats["onset_s"].to_numpy()):
        assert list(times_s[(times_s > found_s[0] - 0.01) & (times_s < found_s[-1] + 0.01)]) == wanted_s
    assert {"add_onset", "delete_onset"} <= set(";".join(beats["corrected"].dropna()).split(";"))
    page.goto(f"{address}/report/")
    expect(page.locator(".paper")).to_contain_text("2 corrections by hand: 1 onset added and 1 onset deleted")


def test_marks_are_dragged_and_keys_do_the_rest(page, live, tmp_path):
    (tmp_path / "p.csv").write_bytes(pressure_csv(("radial",), duration_s=40))
    start_correcting(page, f"/recordings/{add(live, tmp_path / 'p.csv', 'p.csv')}/waveform/?start=10&end=18")
    onset_s, end_systole_s = marked_s(page), marked_s(page, "End of systole")

    drag(page, onset_s[3], onset_s[4] + 0.2)
    said(page, "pass its neighbour")
    drag(page, onset_s[3], onset_s[3] - 0.08)
    said(page, "Moved the onset")
    assert marked_s(page)[3] == approx(onset_s[3] - 0.08, abs=0.01)
    drag(page, end_systole_s[6], end_systole_s[6] + 0.08)
    said(page, "Moved an end of systole")
    assert marked_s(page, "End of systole")[6] == approx(end_systole_s[6] + 0.08, abs=0.01)

    for key in ("z", "Control+z", "ArrowLeft", "Shift+ArrowRight", "Shift+ArrowRight", "r"):
        page.keyboard.press(key)
    said(page, "Rejected the beats")
    assert list(marked_s(page)) == list(onset_s)
    expect(page.locator("#stretches td.number")).to_have_text("2")
    for key in ("Escape", "n", "k", *["Shift+Period"] * 6, "a"):
        page.keyboard.press(key)
    said(page, "Added an onset")
    assert len(marked_s(page)) == len(onset_s) + 1

    page.reload()
    expect(page.locator("#corrections h2")).to_have_text("Corrections by hand (3)")
    expect(page.locator(".job")).to_have_count(0)
    drawn_figures(page)
    page.keyboard.press("z")
    said(page, "Undone: Added an onset")
    assert list(marked_s(page)) == approx(list(onset_s), abs=1e-3)
    page.get_by_role("button", name="Done").click()
    expect(page.get_by_role("button", name="Correct beats")).to_be_visible()
    expect(page.locator("#corrections [data-pending]")).to_have_count(0)
