from django.urls import path

from coweb.pages.responses import views

urlpatterns = [
    path("recordings/<uuid:recording_id>/responses/", views.of_recording, name="recording_responses"),
    path("studies/<uuid:study_id>/responses/", views.of_study, name="study_responses"),
]
