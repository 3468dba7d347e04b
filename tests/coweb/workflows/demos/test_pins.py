import pandas as pd
import pytest

from estimation.simulation.studies import DEMO_STUDIES
from tests.coweb.api.calling import ROOT, Caller
from tests.pinned.pinning import check_pins

pytestmark = pytest.mark.slow

OF_THE_STUDY = (
    *(f"agreement/{table}" for table in ("statistics", "league", "breakdown", "sites", "valve", "pairs")),
    *(f"responses/{table}" for table in ("periods", "steps", "groups", "doses", "baseline")),
    "responses/periods?scale=relative",
    "responses/steps?scale=relative",
)


@pytest.mark.parametrize("paper", list(DEMO_STUDIES))
def test_the_results_of_a_demo_stay_as_pinned(paper, load, owner):
    study, api = load(paper), Caller(owner)
    last = api.get(f"/studies/{study.pk}/recordings")["items"][-1]["id"]
    paths = {name: f"/studies/{study.pk}/{name}" for name in OF_THE_STUDY}
    if paper == "hill":  # nothing is calibrated there, so the study's method is not the paper's
        of_responses = {name: path for name, path in paths.items() if name.startswith("responses")}
        paths |= {
            name: f"{path}{'&' if '?' in path else '?'}method=hill" for name, path in of_responses.items()
        }
    paths |= {name: f"/recordings/{last}/{name}" for name in ("beats", "trends")}
    applies = [name for name, path in paths.items() if api.client.get(ROOT + path).status_code == 200]
    check_pins(f"demo_{paper}", {name: pd.DataFrame(api.get(paths[name])["items"]) for name in applies})
