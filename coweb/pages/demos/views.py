from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from coweb.records.sharing.access import editable_labs, user_of
from coweb.workflows.demos import actions


@require_POST
def load_demos(request: HttpRequest, lab_id: UUID) -> HttpResponse:
    user = user_of(request)
    actions.load_demos(get_object_or_404(editable_labs(user), pk=lab_id), by=user)
    return redirect("studies")
