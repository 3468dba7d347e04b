"""Every route, by every method, as everyone."""

import re
from copy import deepcopy
from itertools import product

import pytest
from django.test import Client
from django.urls import reverse

from coweb.records.recordings.models import Recording
from coweb.records.studies.models import Study
from coweb.workflows.bin import put_in_bin
from tests.coweb.api.calling import client_for, content_of, example_request, operations
from tests.coweb.routes.discovery import all_routes
from tests.coweb.routes.rules import CAST, FORBIDDEN, HIDDEN, OK, RULES, SIGN_IN, rule_for
from tests.coweb.routes.world import ANNOTATIONS, arguments_for
from tests.coweb.routes.writes import undone

ROUTES = all_routes()
OPERATIONS = {(method, template) for method, template, _ in operations()}
METHODS = ("GET", "HEAD", "OPTIONS", "POST", "PUT", "PATCH", "DELETE")
WRONG_METHOD = "wrong method"
FATES = {401: SIGN_IN, 403: FORBIDDEN, 404: HIDDEN, 405: WRONG_METHOD}
SIGN_OF_THE_STUDY = re.compile(rb"[; ]ZQ")
IN_A_RECORDING = {f"{name}_id" for name in ("recording", "original", "analysis", "calibration", *ANNOTATIONS)}
IN_A_STUDY = IN_A_RECORDING | {
    f"{name}_id" for name in ("study", "subject", "job", "upload", "proposal", "link", "figure", "plot")
}


def client_of(part, cast, world, route):
    """In the API each has their session too, which must count for nothing."""
    user = cast.get(part)
    client = client_for(user) if user and route.is_api else Client()
    if user:
        client.force_login(user)
    if part in ("guest", "link_holder"):
        client.get(world["secret_paths"]["open_link"])
    return client


def try_out(client, route, method, values):
    """How the request fared, the answer's content, and the tables that it changed."""
    if (method, route.template) in OPERATIONS:
        request = example_request(method, route.template, values)  # a body is checked before access
    else:
        request = {"method": method, "path": route.template.format(**values)}
    cookies = deepcopy(client.cookies)  # it may sign out
    with undone() as tables:
        response = client.generic(**request)
        content = content_of(response)
    client.cookies = cookies
    assert response.status_code < 500
    is_sent_to_sign_in = response.get("Location", "").startswith(f"{reverse('sign_in')}?next=")
    return (
        SIGN_IN if is_sent_to_sign_in else FATES.get(response.status_code, OK),
        content,
        tables,
    )


def test_every_route_has_a_rule_and_every_rule_a_route():
    assert {name for route in ROUTES for name in route.names} == RULES.keys()


@pytest.mark.parametrize("route", ROUTES, ids=str)
def test_each_fares_as_the_rules_say(route, world, cast):
    rule, breaches = rule_for(route), []
    for part in CAST:
        client = client_of(part, cast, world, route)
        for values, method in product(arguments_for(route, world), METHODS):
            if method == "HEAD" and part != "owner" and rule.get("GET", {}).get(part) == OK:
                continue  # it would only make the page again
            fate, content, written = try_out(client, route, method, values)
            if method in rule:
                allowed = {rule[method][part]}
            elif method == "HEAD" and "GET" in rule:
                allowed = {rule["GET"][part], WRONG_METHOD}
            else:
                allowed = {WRONG_METHOD, SIGN_IN, HIDDEN}
            if fate not in allowed:
                breaches.append(f"{method} as {part}: {fate}, not {' or '.join(allowed)}")
            if fate == OK and method in ("GET", "HEAD"):
                written -= {"sharing_auditevent"}  # of an export
            if written and (fate != OK or method in ("GET", "HEAD")):
                breaches.append(f"{method} as {part}: wrote to {written}")
            is_shut_out = fate != OK or part in ("unnamed", "outsider", "stranger")
            if is_shut_out and SIGN_OF_THE_STUDY.search(content):
                breaches.append(f"{method} as {part}: was shown something of the study")
    assert breaches == []


@pytest.mark.parametrize(("model", "inside"), [(Study, IN_A_STUDY), (Recording, IN_A_RECORDING)])
def test_nothing_inside_what_is_in_the_bin_can_be_reached(world, cast, model, inside):
    put_in_bin(model.objects.get(pk=world["ids"][f"{model._meta.model_name}_id"]), by=cast["owner"])
    reached = [
        f"{method} {route}"
        for route in ROUTES
        if inside & set(route.parameters) and "restore_" not in str(route)
        for client in [client_of("owner", cast, world, route)]
        for values, method in product(arguments_for(route, world), rule_for(route))
        if try_out(client, route, method, values)[0] != HIDDEN
    ]
    assert reached == []
