from django.urls import path

from coweb.pages.waveform import breathing_views, correction_views, line_views, views

urlpatterns = [
    path("recordings/<uuid:recording_id>/waveform/", views.waveform, name="waveform"),
    path("recordings/<uuid:recording_id>/waveform/figure/", views.figure, name="waveform_figure"),
    path("recordings/<uuid:recording_id>/waveform/stretches/", views.stretches, name="waveform_stretches"),
    path(
        "recordings/<uuid:recording_id>/waveform/corrections/", views.corrections, name="waveform_corrections"
    ),
    path("recordings/<uuid:recording_id>/corrections/add/", correction_views.add, name="add_correction"),
    path(
        "recordings/<uuid:recording_id>/corrections/finish/",
        correction_views.finish,
        name="finish_correcting",
    ),
    path("corrections/<uuid:correction_id>/undo/", correction_views.undo, name="undo_correction"),
    path("recordings/<uuid:recording_id>/ecg/", correction_views.switch_ecg, name="switch_ecg"),
    path("recordings/<uuid:recording_id>/line/", line_views.line, name="line"),
    path("recordings/<uuid:recording_id>/breathing/", breathing_views.breathing, name="breathing"),
]
