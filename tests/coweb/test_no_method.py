"""LV pressure in an animal: no method can run, and all that needs none is still given."""

import io

import pandas as pd
import pytest

from coweb.records.annotations.models import Period, Reference
from coweb.records.studies.models import Subject
from tests.coweb.api.calling import Caller, content_of
from tests.coweb.builders import analysed, pressure_csv, run_jobs
from tests.coweb.routes.discovery import all_routes
from tests.coweb.routes.rules import GET, rule_for

WHY = "There is no estimate of flow"
INDICES = ["lv_peak_mmhg", "edp_mmhg", "dpdt_max_mmhg_s", "dpdt_min_mmhg_s", "lv_tau_ms", "lv_tau_free_ms"]


@pytest.fixture
def ventricle(study, owner):
    pig = Subject.objects.create(study=study, code="Pig", species="pig")
    recording = analysed(pig, pressure_csv(("lv",), duration_s=20, species="pig"), owner)
    Period.objects.create(recording=recording, name="Rest", kind="baseline", start_s=0, end_s=9)
    Period.objects.create(recording=recording, name="Paced", start_s=10, end_s=19)
    Reference.objects.create(recording=recording, start_s=0, end_s=9, co_l_min=4)
    assert recording.analyses.get().parameters == {}
    return recording


@pytest.mark.slow
@pytest.mark.parametrize("beside_others", [False, True])
def test_every_page_and_route_answers(ventricle, as_owner, owner, beside_others, request):
    if beside_others:
        request.getfixturevalue("recording")
    ids = {"recording_id": ventricle.pk, "study_id": ventricle.study.pk, "number": 1}
    api, failures = Caller(owner).client, {}
    api.raise_request_exception = as_owner.raise_request_exception = False
    for route in all_routes():
        table = {"table": "periods" if "responses" in route.pattern else "statistics"}
        if route.parameters and set(route.parameters) <= {*ids, *table} and GET in rule_for(route):
            topics = ("trends", "calibration", "waveform", "agreement", "responses")
            for topic in topics if "snippet" in str(route) else [""]:
                client, query = api if route.is_api else as_owner, {"topic": topic} if topic else {}
                response = client.get(route.template.format(**ids, **table), query)
                content_of(response)
                if response.status_code >= 500 or (response.status_code == 400 and not route.is_api):
                    failures[f"{route} {topic}"] = response.exc_info
    assert failures == {}


def test_pages_give_the_indices_and_say_why_flow_is_missing(ventricle, as_owner):
    address = f"/recordings/{ventricle.pk}"
    for page in ("trends", "calibration", "report"):
        assert WHY in as_owner.get(f"{address}/{page}/").text
    drawn = as_owner.get(f"{address}/trends/").context["figure"]["data"]
    assert {"Peak LVP", "LVEDP", "dP/dt max", "Tau"} <= {trace["name"] for trace in drawn}
    responses = as_owner.get(f"{address}/responses/").text
    assert "dP/dt max" in responses and "needs human constants" in responses
    assert "Flow is by" not in responses and "is not calibrated" not in responses
    assert "needs human constants" in as_owner.get(f"{address}/agreement/").text


def test_the_api_gives_the_indices_and_refuses_to_calibrate(ventricle, owner):
    api, address = Caller(owner), f"/recordings/{ventricle.pk}"
    for table in ("beats", "trends"):
        beats = pd.read_csv(io.BytesIO(api.get(f"{address}/{table}", format="csv")))
        assert beats[INDICES].notna().any().all()
    assert WHY in api.post(f"{address}/calibrations", {}, status=422)["error"]["message"]
    api.post(f"{address}/analyses", {"parameters": {"modelflow_lv": {"human_constants": True}}})
    run_jobs()
    assert b"modelflow_lv_co_pct" in api.get(f"{address}/trends", format="csv")
