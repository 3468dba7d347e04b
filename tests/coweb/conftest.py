"""A fixed cast, a study with an analysed recording, and a real server for the browser."""

import pytest
from django.test import Client

from coweb.records.jobs import queue
from coweb.records.labs.models import Lab, Membership, User
from coweb.records.studies.models import Study, Subject
from tests.coweb import browsing
from tests.coweb.builders import analysed, pressure_csv
from tests.coweb.known_studies import add_subject, cohort, references, rested, second  # noqa: F401
from tests.coweb.live import OWNER, Installation


@pytest.fixture(autouse=True)
def no_broker(monkeypatch):
    """Jobs stay queued until a test calls `run_jobs`."""
    monkeypatch.setattr(queue.app, "send_task", lambda *arguments, **options: None)


def _member(lab, name, role):
    user = User.objects.create_user(f"{name.lower()}@example.org", name, OWNER["password"])
    Membership.objects.create(lab=lab, user=user, role=role)
    return user


@pytest.fixture
def lab(db):
    return Lab.objects.create(name="Lab A")


@pytest.fixture
def owner(lab):
    return _member(lab, "Owner", "owner")


@pytest.fixture
def editor(lab):
    return _member(lab, "Editor", "editor")


@pytest.fixture
def viewer(lab):
    return _member(lab, "Viewer", "viewer")


@pytest.fixture
def outsider(db):
    """The owner of another lab."""
    return _member(Lab.objects.create(name="Lab B"), "Outsider", "owner")


@pytest.fixture
def as_user():
    def signed_in(user):
        client = Client()
        client.force_login(user)
        return client

    return signed_in


@pytest.fixture
def as_owner(as_user, owner):
    return as_user(owner)


@pytest.fixture
def study(lab, owner):
    return Study.objects.create(lab=lab, title="Vasopressors", created_by=owner)


@pytest.fixture
def subject(study):
    return Subject.objects.create(
        study=study, code="P1", sex="male", age_years=45, weight_kg=80, height_cm=180
    )


@pytest.fixture
def recording(subject, owner):
    """Three simulated minutes of radial pressure and aortic flow, analysed."""
    return analysed(subject, pressure_csv(), by=owner)


@pytest.fixture
def analysis(recording):
    return recording.analyses.get(is_current=True)


@pytest.fixture(scope="session")
def live(tmp_path_factory):
    """One real server and its workers for all tests that need no installation of their own."""
    installation = Installation(tmp_path_factory.mktemp("live")).start().make_owner()
    yield installation
    installation.stop()


@pytest.fixture
def browser():
    # Not shared between tests: while Playwright runs, Django refuses to use the database in this thread.
    if not browsing.chromium_path():
        pytest.skip("No Chromium on the PATH; set COWEB_CHROMIUM")
    with browsing.open_browser() as browser:
        yield browser


@pytest.fixture
def page(live, browser):
    """Signed in as the live server's owner."""
    page = browsing.new_page(browser, live.url)
    browsing.sign_in(page)
    yield page
    assert page.problems == []
