from django.urls import path

from coweb.operations import views

urlpatterns = [path("healthz", views.health, name="health")]
