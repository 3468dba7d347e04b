from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.urls import path

from coweb.api import views
from coweb.api.v1 import api

routes: Any = api.urls
for route in routes[0]:
    login_not_required(route.callback)  # they ask for a token instead

urlpatterns = [
    path("tokens/", views.tokens, name="tokens"),
    path("tokens/<uuid:token_id>/revoke/", views.revoke, name="revoke_token"),
    path("recordings/<uuid:recording_id>/snippet/", views.recording_snippet, name="recording_snippet"),
    path("studies/<uuid:study_id>/snippet/", views.study_snippet, name="study_snippet"),
    path("api/v1/docs", views.docs, name="api_docs"),
    path("api/v1/", routes),
]
