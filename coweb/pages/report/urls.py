from django.urls import path

from coweb.pages.report import views

urlpatterns = [
    path("recordings/<uuid:recording_id>/report/", views.of_recording, name="recording_report"),
    path("studies/<uuid:study_id>/report/", views.of_study, name="study_report"),
]
