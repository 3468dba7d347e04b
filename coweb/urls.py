from django.urls import include, path

PAGES = [
    "manual",
    "archives",
    "labs",
    "studies",
    "sharing",
    "jobs",
    "uploads",
    "recordings",
    "annotations",
    "methods",
    "trends",
    "waveform",
    "calibration",
    "agreement",
    "responses",
    "design",
    "events",
    "report",
    "figures",
    "beats",
    "demos",
    "scripting",
]

urlpatterns = [
    *(path("", include(f"coweb.pages.{page}.urls")) for page in PAGES),
    path("", include("coweb.api.urls")),
]
