from django.urls import path

from coweb.pages.design import views

urlpatterns = [path("studies/<uuid:study_id>/design/", views.design, name="design")]
