from django.urls import path

from coweb.pages.beats import views

urlpatterns = [path("recordings/<uuid:recording_id>/beats/", views.export_beats, name="export_beats")]
