from django.urls import path

from coweb.pages.events import views, workbook

urlpatterns = [
    path("recordings/<uuid:recording_id>/responses/events/", views.of_recording, name="recording_events"),
    path("studies/<uuid:study_id>/responses/events/", views.of_study, name="study_events"),
    path("studies/<uuid:study_id>/event-windows/", views.windows, name="event_windows"),
    path("studies/<uuid:study_id>/workbook/", workbook.of_study, name="study_workbook"),
]
