from django.urls import path

from coweb.exports import views

urlpatterns = [path("recordings/<uuid:recording_id>/beats/", views.export_beats, name="export_beats")]
