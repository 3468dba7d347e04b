from django.urls import path

from coweb.pages.waveform import line_views, views

urlpatterns = [
    path("recordings/<uuid:recording_id>/waveform/", views.waveform, name="waveform"),
    path("recordings/<uuid:recording_id>/waveform/figure/", views.figure, name="waveform_figure"),
    path("recordings/<uuid:recording_id>/waveform/stretches/", views.stretches, name="waveform_stretches"),
    path("recordings/<uuid:recording_id>/line/", line_views.line, name="line"),
]
