from django.urls import path

from coweb.pages.archives import views

urlpatterns = [
    path("healthz", views.health, name="health"),
    path("studies/import/", views.import_study, name="import_study"),
    path("studies/<uuid:study_id>/export/", views.export_study, name="export_study"),
    path("studies/<uuid:study_id>/export/archive/", views.study_archive, name="study_archive"),
]
