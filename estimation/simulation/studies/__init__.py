"""Four simulated studies, one for each paper, ready to be loaded like anyone's own files."""

from estimation.simulation.studies import hill, parlikar, smith, valsecchi
from estimation.simulation.studies.parts import DemoRecording, DemoStudy, DemoSubject

DEMO_STUDIES: dict[str, DemoStudy] = {
    "parlikar": parlikar.STUDY,
    "smith": smith.STUDY,
    "valsecchi": valsecchi.STUDY,
    "hill": hill.STUDY,
}

__all__ = ["DEMO_STUDIES", "DemoRecording", "DemoStudy", "DemoSubject"]
