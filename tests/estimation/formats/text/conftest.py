import pytest

from estimation.formats import read


@pytest.fixture
def opened(tmp_path):
    """Save text or bytes, and read the file."""

    def save_and_read(content, name="export.txt", **answers):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, answers=answers)

    return save_and_read
