from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from coweb.labs import first_account
from coweb.labs.forms import SetupForm


@login_not_required
def setup(request: HttpRequest, token: str) -> HttpResponse:
    if not first_account.is_open(token):
        raise Http404
    form = SetupForm(request.POST or None)
    if form.is_valid():
        login(request, first_account.create_first_account(**form.cleaned_data))
        return redirect("studies")
    return render(request, "labs/setup.html", {"form": form})
