"""A row in the table of quantities is all that a column of the beats needs to be shown everywhere."""

import io

import numpy as np
import pandas as pd
import pytest
from django.urls import reverse
from pytest import approx

from coweb.cli import main
from coweb.records.annotations.models import Period
from estimation.quantities import MEASURED, PANELS, Quantity, TrendPanel
from tests.coweb.api.calling import Caller, description
from tests.coweb.builders import analysed, pressure_csv


@pytest.fixture
def content(monkeypatch):
    """A file with a venous pressure of 7 mmHg, which the beats hold and the table has just been told of."""
    row = Quantity("cvp", "Central venous pressure", "CVP", "cvp_mmhg", "mmHg", 1, panel="venous")
    monkeypatch.setitem(MEASURED, "cvp", row)
    monkeypatch.setitem(PANELS, "venous", TrendPanel("Veins", "Venous"))
    table = pd.read_csv(io.BytesIO(pressure_csv(("radial",))))
    return table.assign(**{"CVP (mmHg)": 7 + np.sin(8 * table["time_s"]) / 100}).to_csv(index=False).encode()


def test_trends_responses_and_the_api_follow_the_table(content, subject, owner, as_owner):
    recording, api = analysed(subject, content, owner), Caller(owner)
    Period.objects.create(recording=recording, name="Rest", kind="baseline", start_s=0, end_s=60)

    assert '<option value="venous">Veins' in as_owner.get(reverse("trends", args=[recording.pk])).text
    figure = as_owner.get(reverse("trends_figure", args=[recording.pk]), {"extra": "venous"}).json()
    line = next(trace for trace in figure["data"] if trace["name"] == "CVP")
    assert np.nanmean(np.array(line["y"], float)) == approx(7, abs=0.05)
    assert figure["layout"][line["yaxis"].replace("y", "yaxis")]["title"]["text"] == "Venous<br>(mmHg)"

    assert "Central venous pressure" in as_owner.get(reverse("recording_responses", args=[recording.pk])).text
    path = f"/recordings/{recording.pk}"
    assert api.get(f"{path}/responses/periods")["items"][0]["cvp_mmhg"] == approx(7, abs=0.05)
    assert pd.DataFrame(api.get(f"{path}/trends")["items"])["cvp_mmhg"].mean() == approx(7, abs=0.05)


def test_the_command_line_follows_the_table(content, tmp_path, capsys):
    (tmp_path / "pressure.csv").write_bytes(content)
    assert main(["estimate", str(tmp_path / "pressure.csv"), "--methods", "herd"]) == 0
    assert "CVP 7.0 mmHg" in capsys.readouterr().out


def test_a_quantity_that_is_not_routine_is_tabulated_when_chosen(recording, owner):
    Period.objects.create(recording=recording, name="Rest", kind="baseline", start_s=0, end_s=60)
    api, path = Caller(owner), f"/recordings/{recording.pk}"
    rest = pd.DataFrame(api.get(f"{path}/beats", end_s=60)["items"]).query("usable")
    assert "ppv_pct" not in api.get(f"{path}/responses/periods")["items"][0]
    chosen = api.get(f"{path}/responses/periods", quantity="ppv")["items"][0]
    assert chosen["ppv_pct"] == approx(rest["ppv_pct"].mean())


def test_the_api_describes_the_measured_columns():
    text = description()["paths"]["/api/v1/recordings/{recording_id}/trends"]["get"]["description"]
    assert "`edp_mmhg`: LV end-diastolic pressure" in text
