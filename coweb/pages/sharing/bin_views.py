from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils.html import format_html
from django.views.decorators.http import require_POST, require_safe

from coweb.records.sharing.access import Access, get_binned, get_deletable, user_of
from coweb.records.studies.models import Study
from coweb.workflows import bin

# The form that the button submits is in labs/navigation.html.
UNDO = 'The {} is in the bin. <button class="quiet" form="undo" formaction="{}">Undo</button>'


@require_safe
def contents(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    context = {
        "rows": [(row, row._meta.model_name) for row in bin.contents(user, Access.EDIT)],
        "removable": bin.contents(user, Access.MANAGE),
    }
    return render(request, "sharing/bin.html", context)


@require_POST
def delete(request: HttpRequest, model: type[bin.Binnable], **ids: UUID) -> HttpResponse:
    row = get_deletable(request, model, *ids.values())
    bin.put_in_bin(row, by=user_of(request))
    undo = reverse(f"restore_{row._meta.model_name}", args=[row.pk])
    messages.success(request, format_html(UNDO, bin.describe(row), undo))
    return redirect("studies" if model is Study else row.study)


@require_POST
def restore(request: HttpRequest, model: type[bin.Binnable], **ids: UUID) -> HttpResponse:
    row = get_binned(request, model, *ids.values())
    bin.restore(row, by=user_of(request))
    messages.success(request, f"The {bin.describe(row)} is restored.")
    return redirect(row.study)


@require_POST
def empty(request: HttpRequest) -> HttpResponse:
    """Only what the page named, so that nothing goes that a colleague has deleted since."""
    user = user_of(request)
    removable = {str(row.pk): row for row in bin.contents(user, Access.MANAGE)}
    chosen = set(request.POST.getlist("item"))
    if not chosen <= removable.keys():
        raise Http404
    for pk in chosen:
        bin.remove_for_ever(removable[pk], by=user)
    messages.success(request, f"Removed {len(chosen)} item{pluralize(len(chosen))} for ever, with the files.")
    return redirect("bin")
