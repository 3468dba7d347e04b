from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.urls import path

from coweb.api.v1 import api

routes: Any = api.urls
for route in routes[0]:
    login_not_required(route.callback)  # they ask for a token instead

urlpatterns = [path("api/v1/", routes)]
