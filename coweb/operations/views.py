from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from coweb.jobs.models import Worker


@login_not_required
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    """200 once pages can be served. Uploads are accepted without a worker, and wait for one."""
    try:
        return JsonResponse({"database": True, "worker": Worker.any_alive()})
    except DatabaseError:
        return JsonResponse({"database": False, "worker": False}, status=503)
