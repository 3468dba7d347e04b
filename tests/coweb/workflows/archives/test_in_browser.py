import pytest
from playwright.sync_api import expect

from tests.coweb.browsing import drawn_figures
from tests.coweb.workflows.archives.example import TITLE
from tests.coweb.workflows.archives.test_stored import RELEASES

pytestmark = pytest.mark.browser


def import_archive(page, path):
    page.get_by_label("Archive", exact=True).set_input_files(path)
    page.get_by_role("button", name="Import", exact=True).click()


def test_a_study_is_imported_exported_and_imported_again(page, tmp_path):
    page.get_by_role("link", name="Import a study").click()
    import_archive(page, RELEASES[-1] / "backup.zip")
    expect(page.get_by_role("alert")).to_contain_text("coweb restore")
    import_archive(page, RELEASES[-1] / "study.zip")
    expect(page.get_by_text("Calibrated", exact=True)).to_be_visible()

    page.get_by_role("link", name="Edit study").click()
    page.get_by_role("link", name="Export the study").click()
    page.get_by_role("button", name="Make the archive").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    download.value.save_as(tmp_path / "again.zip")

    page.goto("/studies/import/")
    import_archive(page, tmp_path / "again.zip")
    expect(page.get_by_role("heading", name=TITLE)).to_be_visible()
    page.get_by_role("link", name="pressure.csv").click()
    assert drawn_figures(page)[0]["data"]
