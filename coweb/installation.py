"""Where this installation keeps its things."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# The wheel carries templates/, static/ and the manual inside the package; a checkout has them beside it.
IS_CHECKOUT = not (PACKAGE / "templates").is_dir()
ASSETS = PACKAGE.parent if IS_CHECKOUT else PACKAGE


def data_folder() -> Path:
    """The folder for the database, uploads and results, made private to this user if it is new."""
    default = (PACKAGE.parent if IS_CHECKOUT else Path.home()) / "coweb-data"
    folder = Path(os.environ.get("COWEB_DATA") or default).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for name in ("queue", "tmp"):
        (folder / name).mkdir(exist_ok=True)
    return folder


def secret_key(folder: Path) -> str:
    """The key given in the environment, or else the one generated at the first start."""
    if given := os.environ.get("COWEB_SECRET_KEY"):
        return given
    path = folder / "secret-key"
    if not path.exists():
        handle, draft = tempfile.mkstemp(dir=folder)
        with os.fdopen(handle, "w") as file:
            file.write(secrets.token_urlsafe(48))
        try:
            # A link fails if the name is taken, so processes that start together agree on one key.
            os.link(draft, path)
        except FileExistsError:
            pass
        except OSError:  # a disk without links
            Path(draft).replace(path)
        with suppress(FileNotFoundError):
            Path(draft).unlink()
    return path.read_text().strip()
