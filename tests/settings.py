"""coweb's own settings, on a data folder that is thrown away."""

import atexit
import os
import shutil
import tempfile

os.environ["COWEB_DATA"] = tempfile.mkdtemp(prefix="coweb-tests-")
atexit.register(shutil.rmtree, os.environ["COWEB_DATA"], ignore_errors=True)
os.environ.pop("COWEB_URL", None)
os.environ.pop("REDIS_URL", None)

from coweb.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # quick
WHITENOISE_AUTOREFRESH = True  # so that no test pays for listing the static files
