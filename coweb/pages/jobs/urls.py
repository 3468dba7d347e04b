from django.urls import path

from coweb.pages.jobs import views
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Study

urlpatterns = [
    path("recordings/<uuid:recording_id>/update/", views.update, {"model": Recording}, "update_recording"),
    path("studies/<uuid:study_id>/update/", views.update, {"model": Study}, "update_study"),
    path("jobs/<uuid:job_id>/progress/", views.progress, name="job_progress"),
    path("jobs/<uuid:job_id>/cancel/", views.cancel, name="cancel_job"),
    path("jobs/<uuid:job_id>/retry/", views.retry, name="retry_job"),
]
