import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.coweb.api.calling import HOSTILE, ROOT, Caller
from tests.coweb.builders import run_jobs


@pytest.fixture
def api(owner):
    return Caller(owner)


@pytest.fixture
def ids(api, recording, subject, owner):
    """A study with something of every kind in it, by the name of its parameter in a path."""
    address, study = f"/recordings/{recording.pk}", f"/studies/{subject.study_id}"
    placed = {
        "exclusion": [{"start_s": 3, "end_s": 4}],
        "correction": [{"kind": "reject", "time_s": 8}],
        "reference": [
            {"start_s": end_s - 20, "end_s": end_s, "co_l_min": 4 + end_s / 60}
            for end_s in range(30, 181, 30)
        ],
        "infusion": [{"drug": "dobutamine", "rate": 10, "unit": "µg/kg/min", "start_s": 60}],
        "period": [
            {"name": HOSTILE, "kind": "baseline", "start_s": 0, "end_s": 55},
            {"name": "Drug", "start_s": 120, "end_s": 180},
        ],
        "note": [{"time_s": 9, "text": "Moved"}],
    }
    ids = {f"{kind}_id": api.post(f"{address}/{kind}s", rows)[0]["id"] for kind, rows in placed.items()}
    files = [SimpleUploadedFile(f"S{n}.csv", b"pressure\n80\n12%d\n" % n) for n in range(2)]
    upload_id = api.client.post(f"{ROOT}{study}/uploads", {"files": files}).json()["id"]
    run_jobs()
    plan = {"methods": ["parlikar", "fused"], "rule": "first", "count": 2}
    return ids | {
        "study_id": str(subject.study_id),
        "subject_id": str(subject.pk),
        "recording_id": str(recording.pk),
        "original_id": str(recording.originals.get().pk),
        "job_id": api.get(address)["job"]["id"],
        "calibration_id": api.post(f"{address}/calibrations", plan)["items"][1]["id"],
        "upload_id": upload_id,
        "proposal_id": api.get(f"/uploads/{upload_id}")["proposals"][0]["id"],
    }
