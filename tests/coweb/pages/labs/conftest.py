import pytest


@pytest.fixture
def mail_server(settings):
    """Mail lands in pytest-django's `mailoutbox`."""
    settings.SENDS_MAIL, settings.PUBLIC_URL = True, "http://coweb.example.org"
