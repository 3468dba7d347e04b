import hashlib
import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from coweb.records.api.models import Token
from coweb.records.labs.models import Membership
from coweb.records.studies.models import Study
from tests.coweb.api.calling import ROOT, Caller, client_for


def make(client, user, access="read", lab=None):
    membership = user.memberships.get(lab=lab) if lab else user.memberships.get()
    form = {"name": "Notebook", "membership": membership.pk, "can_write": access, "days": 30}
    return client.post("/tokens/", form)


def secret_in(response):
    return re.search(r"coweb_[0-9a-f]{64}", response.text)[0]


def me(secret):
    return Client().get(f"{ROOT}/me", headers={"Authorization": f"Bearer {secret}"})


def test_a_token_is_shown_once_and_stored_hashed(as_owner, owner):
    response = make(as_owner, owner)
    secret, token = secret_in(response), Token.objects.get()

    assert "no-store" in response["Cache-Control"]
    assert token.secret_sha256 == hashlib.sha256(secret.encode()).hexdigest()
    assert secret not in f"{Token.objects.values()} {dict(as_owner.session)} {as_owner.get('/tokens/').text}"
    assert (token.expires_at - token.created_at).total_seconds() == pytest.approx(30 * 86400, abs=60)
    answer = me(secret).json()
    assert (answer["lab"]["name"], answer["role"], answer["token"]["can_write"]) == ("Lab A", "owner", False)
    assert me(token.secret_sha256).status_code == 401


def test_no_token_can_be_made_for_a_colleague(as_user, viewer, owner):
    make(as_user(viewer), owner)
    assert not Token.objects.exists()


def test_only_its_holder_sees_and_revokes_a_token(as_user, owner, editor):
    secret = secret_in(make(as_user(editor), editor))
    address = f"/tokens/{Token.objects.get().pk}/revoke/"

    assert "Notebook" not in as_user(owner).get("/tokens/").text
    assert as_user(owner).post(address).status_code == 404
    assert me(secret).status_code == 200
    as_user(editor).post(address)
    assert me(secret).status_code == 401


def test_an_expired_token_says_so(api):
    Token.objects.update(expires_at=timezone.now())
    assert "expired" in api.get("/me", status=401)["error"]["message"]


def test_a_token_ends_with_the_membership_and_does_not_return_with_it(editor, lab):
    api = Caller(editor)
    editor.memberships.all().delete()
    Membership.objects.create(lab=lab, user=editor, role="editor")
    api.get("/me", status=401)


def test_a_session_counts_for_nothing(as_owner):
    response = as_owner.get(f"{ROOT}/me")
    assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer")


def test_a_read_only_token_changes_nothing(owner, study):
    api = Caller(owner, can_write=False)
    assert api.get(f"/studies/{study.pk}")["title"] == "Vasopressors"
    assert "read-only" in api.patch(f"/studies/{study.pk}", {"title": "New"}, 403)["error"]["message"]
    api.delete(f"/studies/{study.pk}", 403)


def test_a_token_allows_no_more_than_the_role_does_now(editor, study):
    api = Caller(editor)
    api.patch(f"/studies/{study.pk}", {"title": "New"})
    editor.memberships.update(role="viewer")
    api.patch(f"/studies/{study.pk}", {"title": "Newer"}, 403)
    api.post("/studies", {"title": "Mine"}, 403)


@pytest.mark.parametrize("role", ["owner", "viewer"])
def test_a_token_reaches_one_of_its_users_labs(owner, outsider, study, subject, role):
    other_lab = outsider.memberships.get().lab
    Membership.objects.create(lab=study.lab, user=outsider, role=role)
    api = Caller(outsider, lab=other_lab)

    api.get(f"/studies/{study.pk}", status=404)
    api.patch(f"/subjects/{subject.pk}", {"code": "P2"}, 404)
    made = api.post("/studies", {"title": "Ours"})
    assert Study.objects.get(pk=made["id"]).lab == other_lab
    assert [each["title"] for each in api.get("/studies")["items"]] == ["Ours"]


def test_the_rate_limit_says_how_long_to_wait(owner, settings):
    settings.API_REQUESTS_PER_MINUTE = 3
    client, other = client_for(owner), client_for(owner)
    assert [client.get(f"{ROOT}/me").status_code for _ in range(4)] == [200, 200, 200, 429]
    assert other.get(f"{ROOT}/me").status_code == 200
    assert "3 requests a minute" in client.get(f"{ROOT}/openapi.json").json()["info"]["description"]

    Token.objects.update(minute_began_at=timezone.now() - timedelta(seconds=20))
    refused = client.get(f"{ROOT}/me")
    assert refused.json()["error"]["code"] == "rate_limited"
    assert 1 <= int(refused["Retry-After"]) <= 40

    Token.objects.update(minute_began_at=timezone.now() - timedelta(seconds=60))
    assert [client.get(f"{ROOT}/me").status_code for _ in range(4)] == [200, 200, 200, 429]
