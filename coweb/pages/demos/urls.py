from django.urls import path

from coweb.pages.demos import views

urlpatterns = [path("labs/<uuid:lab_id>/demos/", views.load_demos, name="load_demos")]
