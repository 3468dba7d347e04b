from django.urls import path

from coweb.demo import views

urlpatterns = [path("labs/<uuid:lab_id>/demos/", views.load_demos, name="load_demos")]
