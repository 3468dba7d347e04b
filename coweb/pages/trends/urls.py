from django.urls import path

from coweb.pages.trends import views

urlpatterns = [
    path("recordings/<uuid:recording_id>/trends/", views.trends, name="trends"),
    path("recordings/<uuid:recording_id>/trends/figure/", views.figure, name="trends_figure"),
]
