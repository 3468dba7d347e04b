from django.urls import path

from coweb.pages.agreement import views

urlpatterns = [
    path("recordings/<uuid:recording_id>/agreement/", views.recording_agreement, name="recording_agreement"),
    path("studies/<uuid:study_id>/agreement/", views.study_agreement, name="study_agreement"),
]
