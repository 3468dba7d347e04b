import re

import pytest
from playwright.sync_api import expect

from tests.coweb.browsing import drawn_figures
from tests.coweb.builders import pressure_csv

pytestmark = [pytest.mark.browser, pytest.mark.processes]

ADD_RECORDING = """
from pathlib import Path
from coweb.workflows.recordings.actions import add_recording
from coweb.records.recordings.originals import keep
study = Study.objects.create(lab=Lab.objects.earliest("created_at"), title="Dragging")
subject = Subject.objects.create(study=study, code="P1")
print(add_recording(subject, [keep(study, "p.csv", [Path({path!r}).read_bytes()])], by=None).pk)
"""


def drag(page, start_s, end_s):
    start, end = drawn_figures(page)[0]["layout"]["xaxis"]["range"]
    box = page.locator(".nsewdrag").first.bounding_box()
    left, right = (box["x"] + box["width"] * (at_s - start) / (end - start) for at_s in (start_s, end_s))
    page.mouse.move(left, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(right, box["y"] + 100, steps=5)
    page.mouse.up()


def shown(page):
    (figure,) = drawn_figures(page)
    return figure["layout"]["xaxis"]["range"], {trace["name"] for trace in figure["data"]}


def test_zooming_loads_the_beats_and_a_drag_excludes_them(page, live, tmp_path):
    (tmp_path / "p.csv").write_bytes(pressure_csv(("radial",)))
    recording_id = live.python(ADD_RECORDING.format(path=str(tmp_path / "p.csv")))
    page.goto(f"/recordings/{recording_id}/waveform/?start=0&end=180")
    expect(page.get_by_label("Onsets and end of systole")).to_be_checked()
    assert "Onset" not in shown(page)[1]

    with page.expect_response(re.compile("waveform/stretches/")):
        drag(page, 40, 70)
    span_s, names = shown(page)
    assert span_s == pytest.approx([40, 70], abs=0.5) and {"Onset", "Reservoir"} <= names

    page.get_by_label("mark a stretch").check()
    drag(page, 50, 55)
    expect(page.locator("#exclusion_end_s")).to_have_value(re.compile(r"^5[45]\."))
    page.get_by_role("button", name="Exclude", exact=True).click()
    expect(page.locator("#stretches")).to_contain_text(re.compile(r"0:(49|50)\.\d to 0:5[456]\.\d"))
    assert shown(page)[0] == pytest.approx(span_s, abs=0.01)

    page.get_by_role("button", name="Mark what is in view").press("Enter")
    page.get_by_label("Name", exact=True).fill("Tilt")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    shapes = drawn_figures(page)[0]["layout"]["shapes"]
    (period,) = [shape for shape in shapes if shape["label"].get("text") == "Tilt"]
    assert [period["x0"], period["x1"]] == pytest.approx(span_s, abs=0.01)
