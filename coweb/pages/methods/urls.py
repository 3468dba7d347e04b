from django.urls import path

from coweb.pages.methods import views

urlpatterns = [
    path("recordings/<uuid:recording_id>/methods/", views.methods, name="methods"),
    path("recordings/<uuid:recording_id>/methods/chosen/", views.choose, name="choose_methods"),
    path("recordings/<uuid:recording_id>/methods/aortic/", views.aortic, name="choose_aortic"),
    path("studies/<uuid:study_id>/primary-method/", views.primary, name="choose_primary_method"),
]
