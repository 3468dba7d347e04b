from django.urls import path

from coweb.pages.scripting import views

urlpatterns = [
    path("tokens/", views.tokens, name="tokens"),
    path("tokens/<uuid:token_id>/revoke/", views.revoke, name="revoke_token"),
    path("recordings/<uuid:recording_id>/snippet/", views.recording_snippet, name="recording_snippet"),
    path("studies/<uuid:study_id>/snippet/", views.study_snippet, name="study_snippet"),
    path("api/v1/docs", views.docs, name="api_docs"),
]
