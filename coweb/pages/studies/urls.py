from django.urls import path

from coweb.pages.studies import views

urlpatterns = [
    path("", views.studies, name="studies"),
    path("studies/new/", views.new_study, name="new_study"),
    path("studies/<uuid:study_id>/", views.study, name="study"),
    path("studies/<uuid:study_id>/result/", views.result, name="study_result"),
    path("studies/<uuid:study_id>/edit/", views.edit_study, name="edit_study"),
    path("studies/<uuid:study_id>/subjects/new/", views.new_subject, name="new_subject"),
    path("subjects/<uuid:subject_id>/", views.subject, name="subject"),
]
