"""What each released version stored must open whole in this one. `make_stored.py` makes the folders."""

import json
import shutil

import pytest
from django.urls import reverse

from coweb.records.studies.models import Study
from coweb.results.out_of_date import standings_in
from coweb.workflows.archives.backups import restore
from coweb.workflows.archives.importing import start_import
from tests.coweb.builders import run_jobs
from tests.coweb.live import OWNER, ROOT, Installation
from tests.coweb.services import own_database
from tests.coweb.visitor import Visitor
from tests.coweb.workflows.archives.example import summary
from tests.coweb.workflows.archives.make_stored import STORED

RELEASES = sorted(path.parent for path in STORED.glob("*/summary.json"))
PRINT_SUMMARY = """
import json
from tests.coweb.workflows.archives.example import summary
print(json.dumps(summary(Study.objects.get())))
"""
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def expected(release):
    return json.loads((release / "summary.json").read_text())


def test_the_first_release_is_kept_without_its_secret_key():
    assert RELEASES[0].name == "1.0.0" and not list(STORED.rglob("secret-key"))


@each_release
@pytest.mark.processes
def test_a_data_folder_opens_with_every_page(release, tmp_path):
    installation = Installation(tmp_path)
    shutil.copytree(release / "data", installation.data)
    try:
        visitor = Visitor(installation.start("--no-worker").url)
        pages = visitor.follow_links()
    finally:
        installation.stop()
    assert {"trends", "waveform", "calibration", "agreement"} <= {path.split("/")[-2] for path in pages}
    assert json.loads(installation.python(PRINT_SUMMARY)) == expected(release)


@each_release
def test_a_backup_restores(release, db, data_folder, client, settings):
    restore(release / "backup.zip")
    assert summary(Study.objects.get()) == expected(release)
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    client.post(reverse("sign_in"), {"email": OWNER["email"], "password": OWNER["password"]})
    assert expected(release)["title"] in client.get(reverse("studies")).text


@each_release
def test_a_study_archive_imports(release, data_folder, lab, owner):
    with (release / "study.zip").open("rb") as file:
        start_import(file, lab, by=owner)
    run_jobs()
    assert summary(Study.objects.get()) == expected(release)
    assert standings_in(Study.objects.get()) == {}  # nothing is out of date, although every id is new


@each_release
@pytest.mark.services
def test_an_installation_moves_from_sqlite_to_postgresql_and_back(release, tmp_path):
    with own_database() as url:
        server, laptop = (
            Installation(tmp_path / "server", DATABASE_URL=url),
            Installation(tmp_path / "laptop"),
        )
        assert server.run("restore", release / "backup.zip").stderr == ""
        assert json.loads(server.python(PRINT_SUMMARY)) == expected(release)
        assert server.run("backup", tmp_path / "again.zip").stderr == ""
    assert laptop.run("restore", tmp_path / "again.zip").stderr == ""
    assert json.loads(laptop.python(PRINT_SUMMARY)) == expected(release)


LATER_MIGRATION = """
from django.db import migrations, models

def mark(apps, schema_editor):
    for subject in apps.get_model("studies", "Subject").objects.all():
        subject.cohort += " (migrated)"
        subject.save()

class Migration(migrations.Migration):
    dependencies = [("studies", {latest!r})]
    operations = [migrations.RenameField("subject", "group", "cohort"), migrations.RunPython(mark)]
"""
IMPORT_AND_PRINT = """
from coweb.workflows.jobs.runner import run_here
from coweb.workflows.archives.importing import start_import
study = start_import(open({archive!r}, "rb"), Lab.objects.get(), by=User.objects.get())
run_here(study.jobs.get().pk)
print(*Subject.objects.values_list("cohort", flat=True), Calibration.objects.count(), sep=", ")
"""


@pytest.mark.processes
def test_a_later_version_migrates_the_rows_of_a_backup_and_of_an_archive(tmp_path):
    later = tmp_path / "later"
    shutil.copytree(ROOT / "coweb", later / "coweb")
    models, migrations = later / "coweb/records/studies/models.py", later / "coweb/records/studies/migrations"
    models.write_text(models.read_text().replace("    group = models.", "    cohort = models."))
    latest = max(migrations.glob("0*.py")).stem
    (migrations / "9000_cohorts.py").write_text(LATER_MIGRATION.format(latest=latest))
    installation = Installation(tmp_path, PYTHONPATH=str(later), PYTHONSAFEPATH="1")
    assert installation.run("restore", RELEASES[0] / "backup.zip").stderr == ""
    printed = installation.python(IMPORT_AND_PRINT.format(archive=str(RELEASES[0] / "study.zip")))
    assert printed == "Treated (migrated), Treated (migrated), 4"

    this_version = Installation(tmp_path).run("serve")
    assert this_version.returncode == 2 and "newer version" in this_version.stderr
