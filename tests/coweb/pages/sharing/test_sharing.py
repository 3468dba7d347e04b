import csv

import pytest
from django.urls import reverse
from django.utils import timezone

from coweb.records.sharing import audit
from coweb.records.studies.models import Study
from coweb.workflows import bin
from coweb.workflows import sharing as actions
from tests.coweb.secret_links import link_on


def status(client, study):
    return client.get(study.get_absolute_url()).status_code


def set_audience(client, study, audience, *members):
    fields = {"audience": audience, "members": [member.pk for member in members]}
    return client.post(reverse("set_audience", args=[study.pk]), fields)


@pytest.fixture
def link(as_owner, study):
    return link_on(as_owner.post(reverse("create_link", args=[study.pk]), {"label": "Reviewer", "days": 7}))


def test_a_study_is_open_to_its_lab_or_to_named_members(as_owner, as_user, study, editor, viewer):
    set_audience(as_owner, study, "named", viewer)
    assert [status(each, study) for each in (as_owner, as_user(viewer), as_user(editor))] == [200, 200, 404]
    assert study.title not in as_user(editor).get("/").text
    page = as_user(viewer).get(reverse("sharing", args=[study.pk]))
    assert [each.user.name for each in page.context["memberships"]] == ["Owner", "Viewer"]
    set_audience(as_owner, study, "lab")
    assert status(as_user(editor), study) == 200


def test_an_editor_does_not_shut_themselves_out(as_user, lab, editor):
    study = Study.objects.create(lab=lab, title="Theirs", created_by=editor)
    set_audience(as_user(editor), study, "named")
    assert Study.objects.get().is_restricted
    assert status(as_user(editor), study) == 200


def test_an_editor_who_is_shut_out_cannot_use_their_own_link(as_owner, client, lab, editor):
    study = Study.objects.create(lab=lab, title="Theirs", created_by=editor)
    link = actions.create_link(study, "Myself", 30, by=editor)
    set_audience(as_owner, study, "named")
    assert client.get(link).status_code == 404


def test_a_link_opens_one_study_and_is_stored_hashed(client, link, study, lab):
    assert "Shared read-only" in client.get(link, follow=True).text
    assert status(client, Study.objects.create(lab=lab, title="Another")) == 404
    assert link.split("/")[2] not in str([study.share_links.values(), study.audit_events.values()])
    assert (study.share_links.get().expires_at - timezone.now()).total_seconds() == pytest.approx(
        7 * 86400, abs=3600
    )


@pytest.mark.parametrize("ending", ["revoked", "expired", "binned"])
def test_a_link_ends_at_once_even_in_an_open_browser(as_owner, client, link, study, owner, ending):
    client.get(link)
    match ending:
        case "revoked":
            as_owner.post(reverse("revoke_link", args=[study.share_links.get().pk]))
        case "expired":
            study.share_links.update(expires_at=timezone.now())
        case "binned":
            bin.put_in_bin(study, by=owner)
    assert (status(client, study), client.get(link).status_code) == (302, 404)


def test_the_trail_tells_who_did_what_and_can_be_filtered_and_saved(as_owner, link, study, editor):
    audit.record(study, editor, audit.Action.UPLOADED, "pig3.acq")
    url = reverse("audit_trail", args=[study.pk])

    def listed(**query):
        return [(event.actor, event.action) for event in as_owner.get(url, query).context["events"]]

    assert listed(page="junk", action="junk") == [("Editor", "uploaded"), ("Owner", "shared")]
    assert listed(action="shared") == [("Owner", "shared")]
    assert listed(search="PIG3") == [("Editor", "uploaded")]
    saved = as_owner.get(url, {"search": "pig3", "export": "trail", "format": "csv"}).getvalue()
    [_, row] = csv.reader(saved.decode("utf-8-sig").splitlines())
    assert row[1:] == ["Editor", editor.email, "uploaded", "pig3.acq"]
    assert listed()[0] == ("Owner", "exported")
