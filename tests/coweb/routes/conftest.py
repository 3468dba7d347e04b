import shutil

import pytest
from django.conf import settings
from django.db import transaction

from coweb.records.labs.models import User
from tests.coweb.routes.world import build


@pytest.fixture(scope="module")
def built_world(django_db_setup, django_db_blocker, tmp_path_factory):
    """Built once for a module, in a transaction around those of its tests."""
    with django_db_blocker.unblock(), transaction.atomic():
        world = build()
        folder, copy = (
            settings.DATA_FOLDER / "studies" / world["ids"]["study_id"],
            tmp_path_factory.mktemp("world"),
        )
        shutil.copytree(folder, copy, dirs_exist_ok=True)
        yield world, copy, folder
        transaction.set_rollback(True)


@pytest.fixture
def world(built_world, db, settings):
    world, copy, folder = built_world
    settings.API_REQUESTS_PER_MINUTE = 10**6
    yield world
    shutil.copytree(copy, folder, dirs_exist_ok=True)  # a rollback brings no files back


@pytest.fixture
def cast(world):
    return {user.email.split("@")[0]: user for user in User.objects.all()}
