from django.urls import path

from coweb.pages.jobs import views

urlpatterns = [
    path("jobs/<uuid:job_id>/progress/", views.progress, name="job_progress"),
    path("jobs/<uuid:job_id>/cancel/", views.cancel, name="cancel_job"),
    path("jobs/<uuid:job_id>/retry/", views.retry, name="retry_job"),
]
