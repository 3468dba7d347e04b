from html import unescape

import pytest
from django.test import Client


@pytest.mark.parametrize(("many", "key"), [("studies", "study_id"), ("recordings", "recording_id")])
def test_the_report_says_what_its_page_says(api, ids, owner, many, key):
    query = {"method": "parlikar", "responses-window": "last_half"}
    report = api.get(f"/{many}/{ids[key]}/report", **query)
    browser = Client()
    browser.force_login(owner)
    page = unescape(browser.get(f"/{many}/{ids[key]}/report/", query).text)
    parts = {part["key"]: part for part in report["parts"]}
    assert parts["agreement"]["results"] and report["references"] and report["out_of_date"] == []
    said = [
        text for part in parts.values() for text in (part["methods"], *part["results"], *part["cautions"])
    ]
    assert [text for text in [*said, *report["references"]] if text not in page] == []
    assert query.items() <= report["options"].items()
    table = parts["agreement"]["tables"][0]
    assert table["items"] and table["items"][0].keys() == table["columns"].keys()


def test_parts_can_be_left_out_and_no_choice_is_ignored(api, ids):
    address = f"/studies/{ids['study_id']}/report"
    keys = {part["key"] for part in api.get(address, parts="responses")["parts"]}
    assert {"subjects", "responses"} <= keys and "agreement" not in keys
    for name in ("method", "responses-baseline", "agreement-misspelt"):
        assert name in api.get(address, status=422, **{name: "nonsense"})["error"]["fields"]


def test_a_report_says_that_it_is_out_of_date(api, ids):
    api.patch(f"/references/{ids['reference_id']}", {"co_l_min": 7})
    report = api.get(f"/studies/{ids['study_id']}/report")
    assert report["out_of_date"] and report["appendix"][0]["out_of_date"] == report["out_of_date"]


def test_an_empty_study_has_no_report(api, study):
    assert "nothing to report" in api.get(f"/studies/{study.pk}/report", status=409)["error"]["message"]
