from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from coweb.pages.design.forms import DesignForm
from coweb.pages.forms import posted, refusals_shown_on
from coweb.records.sharing.access import get_editable, user_of
from coweb.records.studies.models import Study


@require_http_methods(["GET", "POST"])
def design(request: HttpRequest, study_id: UUID) -> HttpResponse:
    """Its query is that of the responses, to which it leads back. A new control replaces their `baseline`."""
    study = get_editable(request, Study, study_id)
    form, query = DesignForm(posted(request), study), request.GET.copy()
    if form.is_valid():
        with refusals_shown_on(form):
            form.save(by=user_of(request))
            if form.is_changed("control"):
                query.pop("baseline", None)
            route = "design" if "stay" in request.POST else "study_responses"
            return redirect(reverse(route, args=[study.pk], query=query))
    return render(request, "design/design.html", {"study": study, "form": form, "tab": "study_responses"})
