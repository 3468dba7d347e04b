from django.urls import include, path

PARTS = [
    "operations",
    "labs",
    "studies",
    "sharing",
    "jobs",
    "uploads",
    "recordings",
    "annotations",
    "analyses",
    "trends",
    "waveform",
    "calibrations",
    "agreement",
    "responses",
    "reports",
    "exports",
    "demo",
    "api",
]

urlpatterns = [path("", include(f"coweb.{part}.urls")) for part in PARTS]
