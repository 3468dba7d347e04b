from django.urls import path

from coweb.pages.sharing import bin_views, views
from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Study, Subject

urlpatterns = [
    path("studies/<uuid:study_id>/sharing/", views.sharing, name="sharing"),
    path("studies/<uuid:study_id>/sharing/audience/", views.set_audience, name="set_audience"),
    path("studies/<uuid:study_id>/sharing/links/", views.create_link, name="create_link"),
    path("studies/<uuid:study_id>/audit/", views.audit_trail, name="audit_trail"),
    path("links/<uuid:link_id>/revoke/", views.revoke_link, name="revoke_link"),
    path("shared/<str:token>/", views.open_link, name="open_link"),
    path("bin/", bin_views.contents, name="bin"),
    path("bin/empty/", bin_views.empty, name="empty_bin"),
]
for folder, kind, model in (
    ("studies", "study", Study),
    ("subjects", "subject", Subject),
    ("recordings", "recording", Recording),
):
    urlpatterns += [
        path(f"{folder}/<uuid:{kind}_id>/delete/", bin_views.delete, {"model": model}, f"delete_{kind}"),
        path(f"{folder}/<uuid:{kind}_id>/restore/", bin_views.restore, {"model": model}, f"restore_{kind}"),
    ]
